package actors_test

import (
	"fmt"
	"slices"
	"testing"

	"adalnet/actors"
	"adalnet/problem"
)

func networkOf(tb testing.TB, nodes []problem.Node, links []problem.Link) *problem.Network {
	tb.Helper()
	net, err := problem.NewNetwork(nodes, links)
	if err != nil {
		tb.Fatal(err)
	}
	return net
}

// withFaintLinks adds a relay, and links whose rates are scaled by the given factor
// between half of the pairs that have none.
func withFaintLinks(tb testing.TB, net *problem.Network, factor float64) *problem.Network {
	tb.Helper()
	nodes := append(slices.Clone(net.Nodes), problem.Node{ID: "far", Role: problem.Source})
	wider := networkOf(tb, nodes, net.Links)
	links := slices.Clone(net.Links)
	for _, from := range wider.Sources() {
		for to := from % 2; to < len(nodes); to += 2 {
			if _, linked := wider.Find(from, to); !linked && from != to {
				rates := slices.Clone(net.Links[(from+to)%len(net.Links)].Rates)
				for n := range rates {
					rates[n] *= factor
				}
				links = append(links, problem.Link{From: from, To: to, Rates: rates})
			}
		}
	}
	return networkOf(tb, nodes, links)
}

// A model of packet errors gives such rates to nodes that are out of range.
func TestFaintLinksChangeNothing(t *testing.T) {
	net, m := generated(t, 10, 1), l1Model()
	m.Kappa = 0
	want := converged(t, net, m, actors.Options{})
	for _, split := range []actors.Split{actors.LinkSplit, actors.PaperSplit} {
		for _, factor := range []float64{1e-12, 1e-30, 1e-200} {
			t.Run(fmt.Sprint(split, factor), func(t *testing.T) {
				options := actors.Options{Split: split, OneHop: split == actors.PaperSplit, MaxIterations: 3000}
				if got := converged(t, withFaintLinks(t, net, factor), m, options); problem.Gap(got.Objective, want.Objective) > 2e-3 {
					t.Errorf("objective %v, and %v without them", got.Objective, want.Objective)
				}
			})
		}
	}
}

func TestLogUtilityNeedsRoomUnderTheTotalRate(t *testing.T) {
	nodes := []problem.Node{{ID: "a", Role: problem.Source, MinRate: 0.25}, {ID: "relay", Role: problem.Source}, {ID: "ap", Role: problem.Sink}}
	net := networkOf(t, nodes, []problem.Link{{From: 0, To: 1, Rates: []float64{1}}, {From: 1, To: 2, Rates: []float64{1}}})
	m := l1Model()
	m.Utility, m.Sigma, m.TotalRate = problem.Log, 1, 0.25
	got := solved(t, net, m, actors.Options{MaxIterations: 2000})
	if got.Status != problem.Infeasible || len(got.Unserved) != 1 || got.Unserved[0].Source != "relay" {
		t.Errorf("%s, naming %v", got.Status, got.Unserved)
	}
	m.TotalRate = 0.3
	converged(t, net, m, actors.Options{})
}

func TestANetworkThatCarriesNothingIsSolved(t *testing.T) {
	nodes := []problem.Node{{ID: "a", Role: problem.Source}, {ID: "b", Role: problem.Source}, {ID: "ap", Role: problem.Sink}}
	for _, links := range [][]problem.Link{nil, {{From: 0, To: 2, Rates: []float64{0, 0}}}} {
		for _, split := range []actors.Split{actors.LinkSplit, actors.PaperSplit} {
			got := converged(t, networkOf(t, nodes, links), problem.DefaultModel(), actors.Options{Split: split})
			if got.Objective != 0 || len(got.Routing) > 0 || len(got.SelectedSinks) > 0 {
				t.Errorf("%s over %v: objective %v with %v", split, links, got.Objective, got.Routing)
			}
		}
	}
}

func TestASourceMayHaveOnlyFaintLinks(t *testing.T) {
	nodes := []problem.Node{{ID: "a", Role: problem.Source, MinRate: 0.1}, {ID: "far", Role: problem.Source}, {ID: "ap", Role: problem.Sink}}
	net := networkOf(t, nodes, []problem.Link{
		{From: 0, To: 2, Rates: []float64{1, 0.5}}, {From: 1, To: 0, Rates: []float64{1e-310, 0}}, {From: 1, To: 2, Rates: []float64{1e-200, 0}},
	})
	m := l1Model()
	m.Sigma = 1
	for _, split := range []actors.Split{actors.LinkSplit, actors.PaperSplit} {
		if got := converged(t, net, m, actors.Options{Split: split, MaxIterations: 3000}); problem.Gap(got.Objective, m.Kappa-0.75) > 1e-3 {
			t.Errorf("%s: objective %v", split, got.Objective)
		}
	}
}
