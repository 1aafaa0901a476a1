package actors

// A tile's actors should fit a core's cache together, and each worker should
// have several tiles to choose from.
const (
	largestTile    = 96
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
		for _, l := range p.net.Out(node) {
			queue = append(queue, p.net.Links[l].To)
		}
		for _, l := range p.net.In(node) {
			queue = append(queue, p.net.Links[l].From)
		}
		if len(tile) == size {
			tiles, tile, rim, queue = append(tiles, tile), nil, append(rim, queue...), nil
		}
	}
	return append(tiles, tile)
}
