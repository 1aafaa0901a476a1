package central_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"adalnet/problem"
	"adalnet/problem/central"
	"adalnet/problem/scenario"
)

func routingOf(t *testing.T, net *problem.Network, result *problem.Result) problem.Routing {
	t.Helper()
	routing, err := problem.NewRouting(net, result.Routing)
	if err != nil {
		t.Fatal(err)
	}
	return routing
}

// The random networks fit into one region, so the test starts from regions of two or
// three nodes. The bound is the highest of any round, so this checks them all.
func TestProofIsNeverAboveTheBestSubset(t *testing.T) {
	divided := 0
	for seed := range seeds(15) {
		net := unequalNetwork(seed, int(seed%4))
		if !long && len(net.Sinks()) > 3 {
			continue
		}
		m := randomModel(seed, net)
		m.Select = problem.Reweight
		given := solve(t, net, m)
		if given.Status == problem.Infeasible {
			continue
		}
		optimum := bestOverSubsets(t, net, m)
		proof, err := central.ProveFrom(t.Context(), net, m, routingOf(t, net, given), central.Options{}, float64(2+seed%2))
		if err != nil {
			t.Fatalf("seed %d, %+v: %v", seed, m, err)
		}
		scale := m.ObjectiveScale(net, optimum)
		if proof.Bound > optimum+1e-6*scale || proof.Bound < optimum-0.021*scale {
			t.Errorf("seed %d, %+v: a bound of %.9g from %d regions, and the optimum is %.9g", seed, m, proof.Bound, proof.Regions, optimum)
		}
		if proof.Regions > 1 {
			divided++
		}
	}
	if divided == 0 {
		t.Error("no bound came from several regions")
	}
}

func TestRegionsFindABetterChoice(t *testing.T) {
	net := generate(t, scenario.Layout{Sources: 24, Sinks: 8, Samples: 5, Seed: 1})
	everySink := solve(t, net, model(func(m *problem.Model) { m.Kappa, m.Sigma = 0, 1 }))
	m := model(func(m *problem.Model) { m.Select, m.Kappa = problem.Exact, 0.5 })
	want := solve(t, net, m)
	proof, err := central.ProveFrom(t.Context(), net, m, routingOf(t, net, everySink), central.Options{}, 12)
	if err != nil || proof.Bound > want.Objective || proof.Bound < 0.97*want.Objective || !slices.Equal(proof.Better, want.SelectedSinks) {
		t.Errorf("got %+v, %v; want %v at %g", proof, err, want.SelectedSinks, want.Objective)
	}
}

func TestAStoppedProofKeepsItsBound(t *testing.T) {
	net := generate(t, scenario.Layout{Sources: 12, Sinks: 4, Samples: 5, Seed: 1})
	m := model(func(m *problem.Model) { m.Select = problem.Exact })
	want := solve(t, net, m)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	stopAtFirstBound := func(p problem.Progress) {
		if !math.IsInf(p.LowerBound, -1) {
			cancel()
		}
	}
	proof, err := central.ProveFrom(ctx, net, m, routingOf(t, net, want), central.Options{Progress: stopAtFirstBound}, 3)
	if !errors.Is(err, context.Canceled) || !(proof.Bound > 0 && proof.Bound <= want.Objective) {
		t.Errorf("got %+v, %v; the optimum is %g", proof, err, want.Objective)
	}
}
