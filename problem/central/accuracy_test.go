package central_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"adalnet/problem"
	"adalnet/problem/central"
	"adalnet/problem/problemtest"
	"adalnet/problem/scenario"
)

// seeds returns how many random problems a test draws.
func seeds(usually uint64) uint64 {
	switch {
	case long:
		return 10 * usually
	case testing.Short():
		return usually / 2
	}
	return usually
}

// unequalNetwork is a random network with site costs, and demands that span the
// given number of orders of magnitude.
func unequalNetwork(seed uint64, orders int) *problem.Network {
	net, dice := problemtest.RandomNetwork(seed), rand.New(rand.NewPCG(seed, 3))
	for _, i := range net.Sources() {
		net.Nodes[i].MinRate *= math.Pow10(-dice.IntN(orders + 1))
	}
	for _, j := range net.Sinks() {
		net.Nodes[j].Cost = []*float64{nil, nil, new(0.0), new(0.3), new(4.0)}[dice.IntN(5)]
	}
	return net
}

func TestTinyDemandsAndCostsAreProvenAtTheirOwnSize(t *testing.T) {
	for seed := range seeds(14) {
		net := unequalNetwork(seed, 7)
		m := randomModel(seed, net)
		m.Select = []problem.Selection{problem.L1, problem.Reweight, problem.Exact, problem.L1}[seed%4]
		if m.Kappa *= math.Pow10(-int(seed % 7)); m.Select == problem.L1 {
			m.MaxSinks = 0
		}
		got := solveWith(t, net, m, central.Options{})
		if got.Status == problem.Infeasible {
			continue
		}
		if gap := math.Abs(got.Objective-got.LowerBound) / m.ObjectiveScale(net, got.Objective); got.Status != problem.Converged || gap > 1e-6 {
			t.Errorf("seed %d, %+v: %s at %g with a bound of %g: %v", seed, m, got.Status, got.Objective, got.LowerBound, got.Notes)
		}
		for _, i := range net.Sources() {
			if need := net.Nodes[i].MinRate; need > 0 && got.Nodes[i].Rate < need*(1-1e-5) {
				t.Errorf("seed %d: source %d gets %g of %g", seed, i, got.Nodes[i].Rate, need)
			}
		}
	}
}

func TestATinyDemandKeepsItsSink(t *testing.T) {
	const tiny = 2e-10 // below CLP's usual tolerance
	net := network(t, map[string]float64{"camera": 0.2, "sensor": tiny},
		link{"camera", "ap1", []float64{1, 1}}, link{"sensor", "ap1", []float64{tiny, 0}}, link{"sensor", "ap2", []float64{1, 1}})
	for _, selection := range []problem.Selection{problem.L1, problem.Reweight, problem.Exact} {
		m := model(func(m *problem.Model) { m.Select = selection })
		if got := solve(t, net, m); got.Status != problem.Converged || len(got.SelectedSinks) != 2 {
			t.Errorf("%s: %s with %v", selection, got.Status, got.SelectedSinks)
		}
		m.Closed = []string{"ap2"}
		if got := solve(t, net, m); got.Status != problem.Infeasible {
			t.Errorf("%s without ap2: %s", selection, got.Status)
		}
	}
}

func TestReweightingWorksAtAnyLoad(t *testing.T) {
	for _, minRate := range []float64{1e-3, 1e-6} {
		net := generate(t, scenario.Layout{Sources: 30, Sinks: 9, Samples: 10, Seed: 1, MinRate: &minRate})
		if got := solve(t, net, problem.DefaultModel()); got.Status != problem.Converged || len(got.SelectedSinks) != 1 {
			t.Errorf("min rate %g: %s with %v", minRate, got.Status, got.SelectedSinks)
		}
	}
}

func generate(t *testing.T, layout scenario.Layout) *problem.Network {
	t.Helper()
	net, err := scenario.Generate(layout)
	if err != nil {
		t.Fatal(err)
	}
	return net
}
