package report

import (
	"fmt"
	"slices"

	"adalnet/cmd/adalnet/internal/chart"
	"adalnet/problem"
)

// HasPositions reports whether every node has a position.
func HasPositions(net *problem.Network) bool {
	return !slices.ContainsFunc(net.Nodes, func(node problem.Node) bool { return node.Position == nil })
}

// Map draws a result's routing on its network, and flags the sources that
// overflow most often or cannot be served.
func Map(net *problem.Network, routing problem.Routing, result *problem.Result) chart.Map {
	m := chart.Map{Caption: chart.Caption{Name: "map", Title: "Access points and routes. Arrows are as wide as their mean flow."}}
	for i, at := range positions(net) {
		node := net.Nodes[i]
		place := chart.Place{Point: at, Symbol: chart.Source, Name: node.ID, Tooltip: node.ID}
		if net.IsSink(i) {
			place.Symbol = chart.UnusedSink
		}
		m.Places = append(m.Places, place)
	}
	place := func(id string) *chart.Place {
		i, _ := net.Index(id)
		return &m.Places[i]
	}
	for _, id := range result.Lost {
		place(id).Ringed, m.Ringed = true, "fell silent"
	}
	if result.Status == problem.Infeasible {
		m.Title, m.Flagged = "Sources and candidate sites", "cannot be served"
		for _, u := range result.Unserved {
			place(u.Source).Symbol = chart.FlaggedSource
		}
		return m
	}
	// Flagging what stands out from the rest keeps the flag rare in any network.
	threshold := max(0.05, 2*result.ViolationRatio)
	m.Flagged = fmt.Sprintf("overflows in over %.0f%% of samples", 100*threshold)
	for _, node := range result.Nodes {
		describe(place(node.ID), node, threshold)
	}
	m.Arrows = arrows(net, routing)
	return m
}

func describe(place *chart.Place, node problem.NodeScore, flagAbove float64) {
	switch {
	case place.Ringed:
	case node.Selected:
		place.Symbol = chart.SelectedSink
		place.Tooltip += ": receives up to " + Number(node.Inflow, 2)
	case node.Role == problem.Source:
		place.Tooltip += ": overflows in " + Percent(node.ViolationRatio)
		if node.ViolationRatio > flagAbove {
			place.Symbol = chart.FlaggedSource
		}
	}
}

// arrows leaves out the flows that are a trifle of what their sender sends,
// unless they are why a sink is selected.
func arrows(net *problem.Network, routing problem.Routing) []chart.Arrow {
	const trifle = 0.03
	all := make([]chart.Arrow, len(net.Links))
	outflow, inflow := make([]float64, len(net.Nodes)), make([]float64, len(net.Nodes))
	for l, link := range net.Links {
		all[l] = chart.Arrow{From: link.From, To: link.To, Flow: routing[l] * net.MeanRate(l)}
		outflow[link.From] += all[l].Flow
		inflow[link.To] += all[l].Flow
	}
	return slices.DeleteFunc(all, func(a chart.Arrow) bool {
		return a.Flow <= trifle*outflow[a.From] && (a.Flow <= trifle*inflow[a.To] || !net.IsSink(a.To))
	})
}
