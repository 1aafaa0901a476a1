package selection_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"adalnet/actors"
	"adalnet/problem"
	"adalnet/problem/problemtest"
	"adalnet/problem/scenario"
)

// excess is by how many percent a result lies above the optimum.
func excess(r *problem.Result, optimum float64) float64 {
	return 100 * (r.Objective - optimum) / math.Abs(optimum)
}

func TestReferenceChoicesAreMet(t *testing.T) {
	for _, want := range problemtest.Optima(t) {
		if m := want.Model; m.Select == problem.Exact {
			m.Select = problem.Reweight
			got := converged(t, problemtest.Shared(t, want.Scenario), m, actors.Options{MaxIterations: 3200})
			if excess(got, want.Objective) > 1 || len(got.SelectedSinks) > want.Sinks {
				t.Errorf("%s, κ %v: %v with %v, want %v with %d sinks", want.Scenario, m.Kappa, got.Objective, got.SelectedSinks, want.Objective, want.Sinks)
			}
			t.Logf("%s, κ %v: %+.2f%% with %d sinks in %d iterations", want.Scenario, m.Kappa, excess(got, want.Objective), len(got.SelectedSinks), got.Iterations)
		}
	}
}

// TestDistribution prints the figures of docs/selection.md under ADALNET_LONG.
func TestDistribution(t *testing.T) {
	seeds, allowed := []uint64{16, 26}, 0 // those that CBC solves quickly
	if long() {
		seeds, allowed = nil, 3
		for seed := range uint64(30) {
			seeds = append(seeds, seed+1)
		}
	}
	models := []problem.Model{priced(0.1, 0), priced(0.4, 1), priced(1, 0), priced(0.03, 0), priced(0.3, 0.3)}
	var searched, plain []float64
	var iterations []int
	for _, seed := range seeds {
		net, m := paperSized(t, seed), models[seed%5]
		optimum, got := exact(t, net, m).Objective, converged(t, net, m, actors.Options{})
		searched, iterations = append(searched, excess(got, optimum)), append(iterations, got.Iterations)
		plain = append(plain, excess(converged(t, net, m, actors.Options{NoSearch: true}), optimum))
	}
	slices.Sort(searched)
	slices.Sort(plain)
	slices.Sort(iterations)
	t.Logf("percent above exact\nsearch    %.2f\nno search %.2f\niterations %d", searched, plain, iterations)
	if searched[len(searched)-1-allowed] > 1 {
		t.Errorf("more than %d are over 1%% above exact: %.2f", allowed, searched)
	}
}

func TestALargeNetworkGainsEarlyInTheSearch(t *testing.T) {
	net := generated(t, scenario.Layout{Sources: 80, Samples: 50, Seed: 2})
	m := priced(1, 0)
	plain, got := converged(t, net, m, actors.Options{NoSearch: true}), ending(t, problem.Limit, net, m, actors.Options{MaxIterations: 700})
	if excess(got, plain.Objective) > -1 || got.MaxViolation > 1e-3 {
		t.Errorf("%v with the search and a violation of %v, %v without", got.Objective, got.MaxViolation, plain.Objective)
	}
}

func TestASmallNetworkNeedsFewIterations(t *testing.T) {
	for seed := range uint64(10) {
		converged(t, generated(t, scenario.Layout{Sources: 7, Sinks: 3, Samples: 30, Seed: seed}), problem.DefaultModel(), actors.Options{MaxIterations: 700})
	}
}

func TestPlainReweightingTriesNothing(t *testing.T) {
	r := converged(t, paperSized(t, 105), problem.DefaultModel(), actors.Options{NoSearch: true})
	if slices.ContainsFunc(r.History, func(p problem.Progress) bool { return p.Stage == "search" }) {
		t.Error("a search stage ran")
	}
}

func TestASearchResumesBitForBit(t *testing.T) {
	net, m := generated(t, scenario.Layout{Sources: 12, Sinks: 8, Samples: 10, Seed: 6}), priced(0.3, 0)
	m.MaxSinks = 2
	want := converged(t, net, m, actors.Options{})
	for _, part := range []float64{0.5, 0.9} {
		t.Run(fmt.Sprint(part), func(t *testing.T) {
			folder := t.TempDir()
			ending(t, problem.Limit, net, m, actors.Options{Checkpoint: folder, MaxIterations: int(part * float64(want.Iterations))})
			got := converged(t, net, m, actors.Options{Checkpoint: folder, Resume: true})
			if !slices.Equal(got.Routing, want.Routing) || got.Iterations != want.Iterations {
				t.Errorf("%v after %d iterations, want %v after %d", got.Objective, got.Iterations, want.Objective, want.Iterations)
			}
		})
	}
}
