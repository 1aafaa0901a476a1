package selection_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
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
			got := converged(t, problemtest.Shared(t, want.Scenario), m, actors.Options{})
			if excess(got, want.Objective) > 1 || len(got.SelectedSinks) > want.Sinks {
				t.Errorf("%s, κ %v: %v with %v, want %v with %d sinks", want.Scenario, m.Kappa, got.Objective, got.SelectedSinks, want.Objective, want.Sinks)
			}
			t.Logf("%s, κ %v: %+.2f%% with %d sinks in %d iterations", want.Scenario, m.Kappa, excess(got, want.Objective), len(got.SelectedSinks), got.Iterations)
		}
	}
}

// The optima are from HiGHS.
func TestHardChoicesAreMet(t *testing.T) {
	for name, c := range map[string]struct {
		model   func(*problem.Model)
		optimum float64
	}{
		"kappa10-80":       {func(m *problem.Model) { m.Kappa = 10 }, 42.49716},
		"max-sinks-80":     {func(m *problem.Model) { m.Kappa, m.MaxSinks = 0.01, 7 }, 1.63255},
		"worst-total-rate": {func(m *problem.Model) { m.Risk, m.Sigma, m.Kappa, m.TotalRate = "worst", 0.3, 10, 0.8267 }, 19.75199},
	} {
		t.Run(name, func(t *testing.T) {
			net, err := scenario.Load(filepath.Join("testdata", name))
			if err != nil {
				t.Fatal(err)
			}
			if testing.Short() && len(net.Nodes) > 50 {
				t.Skip("takes seconds")
			}
			m := problem.DefaultModel()
			c.model(&m)
			if got := converged(t, net, m, actors.Options{}); excess(got, c.optimum) > 1 {
				t.Errorf("%v with %v, want %v", got.Objective, got.SelectedSinks, c.optimum)
			}
		})
	}
}

// drawn returns a problem of 40 to 100 sources. Every second one has a cap.
func drawn(t *testing.T, seed uint64) (*problem.Network, problem.Model) {
	r := rand.New(rand.NewPCG(seed, 12))
	layout := scenario.Layout{Shape: scenario.Shapes()[seed%5], Sources: 40 + r.IntN(61), Sinks: 8 + r.IntN(9), Samples: 10, Seed: seed}
	if layout.Shape == scenario.Grid {
		layout.Sinks = layout.Sources / 4
	}
	m := priced([]float64{0.01, 0.03, 0.1, 0.3, 1, 3, 10}[seed%7], 0)
	if seed%2 == 0 {
		m.MaxSinks = max(2, layout.Sinks/4+r.IntN(2))
		if layout.Shape == scenario.Chain { // which has no way round a busy relay
			m.MaxSinks = 2 * layout.Sinks / 3
		}
	}
	return generated(t, layout), m
}

// TestDistribution prints the figures of docs/selection.md under ADALNET_LONG.
func TestDistribution(t *testing.T) {
	seeds := []uint64{1, 4, 27} // those that CBC solves quickly
	if long() {
		seeds = nil
		for seed := range uint64(60) {
			seeds = append(seeds, seed+1)
		}
	}
	ways := map[string]actors.Options{"normal": {}, "quick": {Effort: actors.Quick}, "no search": {NoSearch: true}}
	excesses, iterations, proven := map[string][]float64{}, map[string][]int{}, map[string]int{}
	for _, seed := range seeds {
		net, m := drawn(t, seed)
		optimum := exact(t, net, m).Objective
		for way, options := range ways {
			options.MaxIterations = 100_000
			got := converged(t, net, m, options)
			excesses[way], iterations[way] = append(excesses[way], excess(got, optimum)), append(iterations[way], got.Iterations)
			if got.SelectionBound != nil {
				proven[way]++
			}
		}
	}
	for way := range ways {
		slices.Sort(excesses[way])
		slices.Sort(iterations[way])
		t.Logf("%s: %d proven\npercent above exact %.2f\niterations %d", way, proven[way], excesses[way], iterations[way])
	}
	if normal := excesses["normal"]; normal[len(normal)-1] > 5 || normal[len(normal)-1-len(normal)/10] > 1 {
		t.Errorf("percent above exact: %.2f", normal)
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
	for _, part := range []float64{0.4, 0.7} {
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
