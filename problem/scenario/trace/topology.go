package trace

import (
	"cmp"
	"slices"
	"strings"

	"adalnet/problem"
)

// topology returns the nodes and the links, still without rates. Their order does
// not depend on that of the rows, nor their set on the filters, so a routing for
// one part of a log can be evaluated on any other.
func (g *log) topology() ([]problem.Node, []problem.Link, error) {
	g.readf("%s and %s", count(len(g.ids), "node"), count(len(g.links), "link"))
	nodes, err := g.nodes()
	if err != nil {
		return nil, nil, err
	}
	place := make([]int, len(g.ids)) // in nodes
	for i, node := range nodes {
		if logged, ok := g.nodeIndex[node.ID]; ok {
			place[logged] = i
		}
	}
	var kept []*link
	fromSinks, unheard := 0, 0
	for l := range g.links {
		link := &g.links[l]
		switch link.index = none; {
		case g.leftOut[link.from] || g.leftOut[link.to]:
		case nodes[place[link.from]].Role == problem.Sink:
			fromSinks++
		case !link.heard:
			unheard++
		default:
			kept = append(kept, link)
		}
	}
	if fromSinks > 0 {
		g.dropf("%s out of sinks, which only receive", count(fromSinks, "link"))
	}
	if unheard > 0 {
		g.dropf("%s on which nothing was ever heard", count(unheard, "link"))
	}
	if g.keptLinks = len(kept); len(kept) == 0 {
		advice := ""
		if g.spareRSSI {
			advice = ": to make rates from its RSSI instead, use --measure rssi"
		}
		return nil, nil, g.errorf("no row has a rate above 0 on a link that leaves a source%s", advice)
	}
	slices.SortFunc(kept, func(a, b *link) int {
		return cmp.Or(compareIDs(g.ids[a.from], g.ids[b.from]), compareIDs(g.ids[a.to], g.ids[b.to]))
	})
	links := make([]problem.Link, len(kept))
	for l, link := range kept {
		link.index, links[l] = l, problem.Link{From: place[link.from], To: place[link.to]}
	}
	return nodes, links, nil
}

// compareIDs puts s2 before s10.
func compareIDs(a, b string) int {
	const digits = "0123456789"
	stemA, stemB := strings.TrimRight(a, digits), strings.TrimRight(b, digits)
	return cmp.Or(cmp.Compare(stemA, stemB), cmp.Compare(len(a), len(b)), cmp.Compare(a, b))
}
