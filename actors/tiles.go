package actors

import (
	"slices"

	"adalnet/problem/footprint"
)

// A tile's actors should fit a core's cache together, and each worker should
// have several tiles to choose from.
const (
	largestTile    = 80
	tilesPerWorker = 4
)

// tiles groups the hosted nodes into patches of neighbours. Each grows breadth
// first from the rim of the ones before it.
func (p *process) tiles() [][]*seat {
	size := largestTile
	if p.Workers > 1 {
		size = max(1, min(size, len(p.seats)/(tilesPerWorker*p.Workers)))
	}
	unplaced := make([]*seat, len(p.net.Nodes))
	for _, seat := range p.seats {
		unplaced[seat.index] = seat
	}
	var tiles [][]*seat
	var tile []*seat
	var rim, queue []int
	for next := 0; next < len(p.seats); {
		switch {
		case len(queue) > 0:
		case len(rim) > 0:
			queue, rim = append(queue, rim[0]), rim[1:]
		default:
			queue = append(queue, p.seats[next].index)
			next++
		}
		node := queue[0]
		if queue = queue[1:]; unplaced[node] == nil {
			continue
		}
		tile, unplaced[node] = append(tile, unplaced[node]), nil
		queue = p.appendNeighbours(queue, node)
		if len(tile) == size {
			tiles, tile, rim, queue = append(tiles, tile), nil, append(rim, queue...), nil
		}
	}
	return append(tiles, tile)
}

// workingSet lists the memory that a tile works on: its nodes' own, and the
// mailboxes around it that they post to.
func (p *process) workingSet(tile []*seat) []footprint.Lister {
	if len(p.seats) <= 2*largestTile { // they stay in the cache anyway
		return nil
	}
	var members []footprint.Lister
	var inside, around []int
	for _, seat := range tile {
		members, inside, around = append(members, seat), append(inside, seat.index), p.appendNeighbours(around, seat.index)
	}
	slices.Sort(around)
	for _, node := range slices.Compact(around) {
		if mailbox := p.mailboxes[node]; mailbox != nil && !slices.Contains(inside, node) {
			members = append(members, mailbox)
		}
	}
	return members
}

func (p *process) appendNeighbours(nodes []int, node int) []int {
	for _, l := range p.net.Out(node) {
		nodes = append(nodes, p.net.Links[l].To)
	}
	for _, l := range p.net.In(node) {
		nodes = append(nodes, p.net.Links[l].From)
	}
	return nodes
}
