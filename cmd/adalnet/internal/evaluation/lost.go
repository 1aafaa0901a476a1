package evaluation

import (
	"cmp"
	"slices"

	"adalnet/problem"
)

// Loss is the part of a source's own traffic that ends at closed sinks.
type Loss struct {
	Source string  `json:"source"`
	Share  float64 `json:"share"`
}

// lostTraffic lists the sources with traffic of their own that lose some, the worst
// first. A relay passes everybody's packets on in proportion to its mean flows.
func lostTraffic(net *problem.Network, routing problem.Routing, closed []bool) []Loss {
	const noticeable = 1e-6
	losses := []Loss{}
	for i, share := range shareEndingAt(net, routing, closed) {
		if node := net.Nodes[i]; node.Role == problem.Source && node.MinRate > 0 && share >= noticeable {
			losses = append(losses, Loss{node.ID, min(1, share)})
		}
	}
	slices.SortStableFunc(losses, func(a, b Loss) int { return cmp.Compare(b.Share, a.Share) })
	return losses
}

// shareEndingAt returns, by node, the share of what it sends that ends at the marked
// sinks. Routings may have cycles, so shares are passed upstream until they settle.
func shareEndingAt(net *problem.Network, routing problem.Routing, marked []bool) []float64 {
	const negligible, mostVisitsPerNode = 1e-12, 2000
	flow := func(l int) float64 { return routing[l] * net.MeanRate(l) }
	outflow := make([]float64, len(net.Nodes))
	for l, link := range net.Links {
		outflow[link.From] += flow(l)
	}
	share, unpassed := make([]float64, len(net.Nodes)), make([]float64, len(net.Nodes))
	var queue []int // the nodes whose unpassed share is not negligible
	for _, j := range net.Sinks() {
		if marked[j] {
			unpassed[j], queue = 1, append(queue, j)
		}
	}
	for visits := mostVisitsPerNode * len(net.Nodes); len(queue) > 0 && visits > 0; visits, queue = visits-1, queue[1:] {
		node, passed := queue[0], unpassed[queue[0]]
		share[node], unpassed[node] = share[node]+passed, 0
		for _, l := range net.In(node) {
			if flow(l) == 0 {
				continue
			}
			sender := net.Links[l].From
			queued := unpassed[sender] > negligible
			if unpassed[sender] += passed * flow(l) / outflow[sender]; !queued && unpassed[sender] > negligible {
				queue = append(queue, sender)
			}
		}
	}
	return share
}
