package monitor

import (
	"slices"

	"adalnet/problem"
	"adalnet/problem/local"
	"adalnet/transport"
)

// roster is the nodes that take part in the run.
type roster struct {
	net   *problem.Network // without the lost nodes
	model problem.Model
	open  []bool // forced, by index in net

	addresses      []transport.Address // by index in net, rising
	bridges        map[int][]transport.Address
	lostNeighbours map[int][]transport.Address
	step, epsilon  float64
}

func newRoster(net *problem.Network, m problem.Model, lost []transport.Address) (r roster, err error) {
	r = roster{net: net, model: m}
	gone := make([]bool, len(net.Nodes))
	for _, address := range lost {
		gone[address] = true
	}
	for node := range net.Nodes {
		if !gone[node] {
			r.addresses = append(r.addresses, transport.Address(node))
		}
	}
	if len(lost) > 0 {
		if err := r.shrink(); err != nil {
			return r, err
		}
	}
	r.open, _ = r.model.Forced(r.net)
	r.epsilon = r.model.Epsilon(r.net)
	if local.SharesLevel(m) || m.TotalRate > 0 {
		r.bridgeParts()
	}
	return r, nil
}

func (r *roster) indexOf(address transport.Address) (node int, ok bool) {
	if address >= 0 && int(address) < len(r.addresses) && r.addresses[address] == address {
		return int(address), true
	}
	return slices.BinarySearch(r.addresses, address)
}

// shrink cuts the network and the model down to the nodes that have an address.
func (r *roster) shrink() (err error) {
	whole := r.net
	nodes := make([]problem.Node, len(r.addresses))
	for i, address := range r.addresses {
		nodes[i] = whole.Nodes[address]
	}
	var links []problem.Link
	r.lostNeighbours = map[int][]transport.Address{}
	for _, link := range whole.Links {
		from, hasFrom := r.indexOf(transport.Address(link.From))
		to, hasTo := r.indexOf(transport.Address(link.To))
		switch {
		case hasFrom && hasTo:
			links = append(links, problem.Link{From: from, To: to, Rates: link.Rates})
		case hasFrom:
			r.lostNeighbours[from] = append(r.lostNeighbours[from], transport.Address(link.To))
		case hasTo:
			r.lostNeighbours[to] = append(r.lostNeighbours[to], transport.Address(link.From))
		}
	}
	if r.net, err = problem.NewNetwork(nodes, links); err != nil {
		return err
	}
	isLost := func(id string) bool {
		_, present := r.net.Index(id)
		return !present
	}
	r.model.Open = slices.DeleteFunc(slices.Clone(r.model.Open), isLost)
	r.model.Closed = slices.DeleteFunc(slices.Clone(r.model.Closed), isLost)
	return nil
}

// bridgeParts joins the first source of every part of the network in a binary
// tree, so that a level or a budget can pass between parts that no link joins.
func (r *roster) bridgeParts() {
	seen := make([]bool, len(r.net.Nodes))
	var firsts []int
	for _, source := range r.net.Sources() {
		if seen[source] {
			continue
		}
		firsts, seen[source] = append(firsts, source), true
		for queue := []int{source}; len(queue) > 0; queue = queue[1:] {
			for _, link := range local.Links(r.net, queue[0]) {
				if !seen[link.Peer] {
					seen[link.Peer] = true
					queue = append(queue, link.Peer)
				}
			}
		}
	}
	r.bridges = map[int][]transport.Address{}
	for i := 1; i < len(firsts); i++ {
		child, parent := firsts[i], firsts[(i-1)/2]
		r.bridges[child] = append(r.bridges[child], r.addresses[parent])
		r.bridges[parent] = append(r.bridges[parent], r.addresses[child])
	}
}
