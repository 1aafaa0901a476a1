package trace

import (
	"cmp"
	"slices"
	"strings"

	"adalnet/problem"
	"adalnet/problem/scenario/internal/table"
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
		return nil, nil, g.errorf("no row has a rate above 0 on a link that leaves a source")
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

// nodes returns the given nodes as they stand, or else sources before sinks.
func (g *log) nodes() ([]problem.Node, error) {
	nodes := slices.Clone(g.Nodes)
	listed := map[string]int{}
	for i, node := range nodes {
		listed[node.ID] = i
	}
	var added []string
	for _, id := range slices.SortedFunc(slices.Values(g.ids), compareIDs) {
		if _, ok := listed[id]; !ok {
			listed[id], added = len(nodes), append(added, id)
			nodes = append(nodes, problem.Node{ID: id, Role: problem.Source, MinRate: g.MinRate})
		}
	}
	if len(g.Nodes) > 0 && len(added) > 0 {
		g.assumef("%s that the node table lacks, added: %s", count(len(added), "node"), someOf(added))
	}
	for _, name := range g.Sinks {
		i, ok := listed[table.Clean(name)]
		if !ok {
			if i, ok = findLoosely(nodes, name); !ok {
				return nil, g.errorf("no row names the sink %s: the ids are %s", table.Quote(name), someOf(slices.SortedFunc(slices.Values(g.ids), compareIDs)))
			}
		}
		nodes[i].Role, nodes[i].MinRate = problem.Sink, 0
	}
	if !slices.ContainsFunc(nodes, func(node problem.Node) bool { return node.Role == problem.Source }) {
		return nil, g.errorf("every node is a sink, so there is no source")
	}
	if slices.ContainsFunc(nodes[len(g.Nodes):], func(node problem.Node) bool { return node.Role == problem.Source }) {
		g.assumef("a node that is not named a sink is a source with a min rate of %g", g.MinRate)
	}
	// Roles happen to sort backwards: source, then sink.
	slices.SortStableFunc(nodes[len(g.Nodes):], func(a, b problem.Node) int { return cmp.Compare(b.Role, a.Role) })
	return nodes, nil
}

// findLoosely finds the one node whose id is the name but for letter case and the
// separators of a MAC address.
func findLoosely(nodes []problem.Node, name string) (index int, ok bool) {
	loose := func(id string) string { return strings.ToLower(strings.ReplaceAll(id, ":", "-")) }
	matches := 0
	for i, node := range nodes {
		if loose(node.ID) == loose(table.Clean(name)) {
			index = i
			matches++
		}
	}
	return index, matches == 1
}

// compareIDs puts s2 before s10.
func compareIDs(a, b string) int {
	const digits = "0123456789"
	stemA, stemB := strings.TrimRight(a, digits), strings.TrimRight(b, digits)
	return cmp.Or(cmp.Compare(stemA, stemB), cmp.Compare(len(a), len(b)), cmp.Compare(a, b))
}
