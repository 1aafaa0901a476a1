package selection

import (
	"cmp"
	"fmt"
	"slices"

	"adalnet/problem"
)

// part is a piece of the network that no link joins to the rest.
type part struct {
	demand     float64
	capacities []float64 // of the sinks that may be open: the mean rates of their links, added up
	forced     int
}

// fewestSinks is how many sinks it takes to receive the part's demand, were every
// link into them busy all the time.
func (t *part) fewestSinks() int {
	const rounding = 1e-9
	slices.SortFunc(t.capacities, func(a, b float64) int { return cmp.Compare(b, a) })
	count := 0
	for left := t.demand * (1 - rounding); left > 0 && count < len(t.capacities); count++ {
		left -= t.capacities[count]
	}
	return max(count, t.forced)
}

// fewestSinks is a lower bound on the size of any set that serves the sources.
func (p *Planner) fewestSinks() (count int) {
	parts, partOf := make([]part, len(p.net.Nodes)), partsOf(p.net)
	for node, n := range p.net.Nodes {
		t := &parts[partOf[node]]
		switch {
		case !p.net.IsSink(node):
			t.demand += n.MinRate + p.model.Tau
		case p.forced[node] || p.free[node]:
			capacity := 0.0
			for _, l := range p.net.In(node) {
				capacity += p.net.MeanRate(l)
			}
			if t.capacities = append(t.capacities, capacity); p.forced[node] {
				t.forced++
			}
		}
	}
	for i := range parts {
		count += parts[i].fewestSinks()
	}
	return count
}

// partsOf returns for each node a representative of its part.
func partsOf(net *problem.Network) []int {
	parent := make([]int, len(net.Nodes))
	for node := range parent {
		parent[node] = node
	}
	root := func(node int) int {
		for parent[node] != node {
			parent[node] = parent[parent[node]]
			node = parent[node]
		}
		return node
	}
	for l, link := range net.Links {
		if net.MeanRate(l) > 0 {
			parent[root(link.From)] = root(link.To)
		}
	}
	for node := range parent {
		parent[node] = root(node)
	}
	return parent
}

// tooFew is the verdict on a cap below the given lower bound.
func (p *Planner) tooFew(fewest int) Decision {
	d := Decision{Verdict: Infeasible, Note: fmt.Sprintf(
		"max-sinks is %d, but it takes at least %d sinks to receive what the sources must send", p.most, fewest)}
	for _, i := range p.net.Sources() {
		if node := p.net.Nodes[i]; node.MinRate+p.model.Tau > 0 {
			d.Unserved = append(d.Unserved, p.cappedOut(node.ID))
		}
	}
	return d
}

func (p *Planner) cappedOut(source string) problem.Unserved {
	return problem.Unserved{
		Source: source, Cause: problem.Bottleneck,
		Detail: fmt.Sprintf("in a group that cannot all be served with max-sinks %d", p.most),
	}
}
