package actors_test

import (
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"adalnet/actors"
	"adalnet/actors/internal/papersplit"
	"adalnet/problem"
	"adalnet/problem/problemtest"
	"adalnet/transport/wire"
)

// oneHop is the paper's split at its quickest.
func oneHop() actors.Options {
	return actors.Options{Split: actors.PaperSplit, OneHop: true, MaxIterations: 20_000}
}

func hasNote(r *problem.Result, words string) bool {
	return slices.ContainsFunc(r.Notes, func(note string) bool { return strings.Contains(note, words) })
}

// meets checks a result against an optimum that was found to within slack.
func meets(t *testing.T, got *problem.Result, optimum, slack float64) {
	t.Helper()
	if got.Status != problem.Converged || problem.Gap(optimum, got.Objective) > got.Settings.Tolerance+slack ||
		got.LowerBound > optimum && problem.Gap(optimum, got.LowerBound) > slack {
		t.Errorf("%s after %d iterations at %v with the bound %v; the optimum is %v", got.Status, got.Iterations, got.Objective, got.LowerBound, optimum)
	}
}

func TestThePaperSplitMeetsTheReferenceOptima(t *testing.T) {
	for _, want := range problemtest.Optima(t) {
		if want.Scenario != "paper20" || want.Model.Select != problem.L1 || want.Model.Beta != 0.9 || want.Model.Theta != 1 {
			continue
		}
		net, options := problemtest.Shared(t, want.Scenario), oneHop()
		options.MaxIterations = 1500
		got := solved(t, net, want.Model, options)
		if !want.Infeasible {
			meets(t, got, want.Objective, 1e-8)
		} else if got.Status != problem.Infeasible || len(got.Unserved) == 0 {
			t.Errorf("%+v: %s, naming %v", want.Model, got.Status, got.Unserved)
		}
		if want.Model.Sigma == 1 { // the paper's second simulation
			options.Rho, options.MaxIterations = 0.05, 4000
			meets(t, solved(t, net, want.Model, options), want.Objective, 1e-8)
		}
	}
}

func TestThePaperSplitAgreesWithTheLinkSplit(t *testing.T) {
	cases := slices.DeleteFunc(referenceCases(), func(c referenceCase) bool { return c.totalRate || c.utility == problem.MinRate })
	rounds, infeasible := 5, 0
	if os.Getenv("ADALNET_LONG") != "" {
		rounds = 60
	}
	for seed := range rounds * len(cases) {
		c := cases[seed%len(cases)]
		t.Run(fmt.Sprintf("seed=%d,%v", seed, c), func(t *testing.T) {
			net, m := c.draw(uint64(seed), 0)
			want, got := solved(t, net, m, actors.Options{Tolerance: 1e-5}), solved(t, net, m, oneHop())
			if want.Status != problem.Infeasible {
				meets(t, got, want.Objective, 2e-5)
			} else if infeasible++; got.Status != problem.Infeasible || len(got.Unserved) == 0 {
				t.Errorf("%s after %d iterations, naming %v", got.Status, got.Iterations, got.Unserved)
			}
		})
	}
	if infeasible == 0 {
		t.Error("no problem was infeasible")
	}
}

func TestEveryChoiceOfRhoAndEtaReachesTheOptimum(t *testing.T) {
	net := generated(t, 5, 1)
	optimum := converged(t, net, l1Model(), actors.Options{Tolerance: 1e-6}).Objective
	var iterations []int
	for _, given := range [][2]float64{{0, 0}, {0, papersplit.Step(net)}, {0.1, 0}} {
		options := oneHop()
		options.Rho, options.Eta = given[0], given[1]
		got := solved(t, net, l1Model(), options)
		meets(t, got, optimum, 2e-6)
		iterations = append(iterations, got.Iterations)
	}
	if !slices.IsSorted(iterations) {
		t.Errorf("leaving more to choose should save iterations: %v", iterations)
	}
}

func TestThePaperSplitNeedsNoTuningAtAnyScale(t *testing.T) {
	base := generated(t, 8, 2)
	for _, size := range [][2]float64{{1, 1}, {1e-3, 1e-3}, {1, 0.01}} {
		for _, weights := range [][2]float64{{0, 0}, {1e-4, 1e-3}, {1e6, 0}, {1, 1e4}, {1e3, 1}} {
			t.Run(fmt.Sprint(size, weights), func(t *testing.T) {
				m, options := l1Model(), oneHop()
				m.Kappa, m.Sigma, options.MaxIterations = weights[0], weights[1], 4000
				t.Log(converged(t, scaled(t, base, size[0], size[1]), m, options).Iterations, "iterations")
			})
		}
	}
}

func TestOneHopSavesTheBytesThatItReports(t *testing.T) {
	net, m, options := generated(t, 8, 3), problem.DefaultModel(), oneHop()
	options.Tolerance = 0.01
	direct := converged(t, net, m, options)
	options.OneHop = false
	relayed := converged(t, net, m, options)
	if !slices.Equal(direct.Routing, relayed.Routing) || direct.LowerBound != relayed.LowerBound || direct.Iterations != relayed.Iterations {
		t.Errorf("one hop gives %v, and two give %v", direct.Routing, relayed.Routing)
	}
	estimate := papersplit.RelayedBytes(net, m, wire.Encoding{}, direct.Iterations)
	if math.Abs(estimate/float64(relayed.Bytes)-1) > 0.1 || !hasNote(direct, "one hop saved") || hasNote(relayed, "one hop saved") {
		t.Errorf("relaying took %d bytes, estimated as %.0f: %v", relayed.Bytes, estimate, direct.Notes)
	}
}

func TestThePaperSplitReweightsWithoutASearch(t *testing.T) {
	net, m := generated(t, 10, 4), problem.DefaultModel()
	m.Closed = []string{net.Nodes[net.Sinks()[0]].ID}
	got := converged(t, net, m, oneHop())
	var stages []string
	for _, p := range got.History {
		stages = append(stages, p.Stage)
	}
	if stages = slices.Compact(stages); !slices.Equal(stages, []string{"reweight", "route"}) || slices.Contains(got.SelectedSinks, m.Closed[0]) {
		t.Errorf("the stages %v selected %v", stages, got.SelectedSinks)
	}
}

func TestThePaperSplitResumesAndStartsWarm(t *testing.T) {
	net, m := generated(t, 6, 5), l1Model()
	for _, options := range []actors.Options{oneHop(), {Split: actors.PaperSplit}} {
		want := converged(t, net, m, options)
		resumed := options
		resumed.Checkpoint, resumed.Resume = t.TempDir(), true
		if first := interrupted(t, net, m, resumed, 2); first.Status != problem.Interrupted {
			t.Fatalf("%s before the interruption", first.Status)
		}
		if err := sameResult(converged(t, net, m, resumed), want); err != nil {
			t.Error(err)
		}

		options.Warm = new(actors.WarmStart)
		converged(t, net, m, options)
		if warm := converged(t, net, m, options); warm.Iterations >= want.Iterations {
			t.Errorf("%d iterations warm, and %d cold", warm.Iterations, want.Iterations)
		}
		other := m
		other.Risk = "mean"
		converged(t, net, other, options)
		converged(t, net, m, options)
	}
}

func TestThePaperSplitGoesOnWithoutALostNode(t *testing.T) {
	for _, options := range []actors.Options{oneHop(), {Split: actors.PaperSplit}} {
		want := converged(t, linked(t, "a>c", "c>ap1", "c>ap2"), l1Model(), options)
		for seed := range uint64(4) {
			options.Faults, options.Seed, options.DropSilent = plan(t, fmt.Sprintf("die=b@%d,drop=0.3,crash=c@3", 2*seed)), seed, true
			if got := converged(t, diamond(t), l1Model(), options); !slices.Equal(got.Lost, []string{"b"}) || !slices.Equal(got.Routing, want.Routing) {
				t.Errorf("without %v: %v, want %v", got.Lost, got.Routing, want.Routing)
			}
		}
	}
}

func TestAStepBeyondTheBoundIsNamed(t *testing.T) {
	for _, rho := range []float64{1, problem.MaxWeight} {
		options := oneHop()
		options.Rho, options.Eta, options.MaxIterations = rho, 1, 600
		if got := solved(t, generated(t, 8, 1), l1Model(), options); got.Status != problem.Limit || !hasNote(got, "eta is above 1/q") || math.IsNaN(got.Objective) {
			t.Errorf("%s at %v: %v", got.Status, got.Objective, got.Notes)
		}
	}
}

func TestThePaperSplitRefusesWhatItCannotDo(t *testing.T) {
	net := generated(t, 6, 1)
	for words, change := range map[string]func(*problem.Model, *actors.Options){
		"utility min": func(m *problem.Model, _ *actors.Options) { m.Utility, m.Sigma = problem.MinRate, 1 },
		"total-rate":  func(m *problem.Model, _ *actors.Options) { m.TotalRate = 3 },
		"admm":        func(_ *problem.Model, o *actors.Options) { o.Method = actors.ADMM },
		"chance":      func(m *problem.Model, _ *actors.Options) { m.Risk = "chance" },
	} {
		m, options := l1Model(), oneHop()
		change(&m, &options)
		if _, err := actors.Solve(t.Context(), net, m, options); !errors.Is(err, problem.ErrInvalid) || !strings.Contains(err.Error(), words) {
			t.Errorf("%s: %v", words, err)
		}
	}

	long, err := problem.NewNetwork(linked(t, "a>ap1").Nodes, []problem.Link{{From: 0, To: 1, Rates: slices.Repeat([]float64{1}, 1<<19)}})
	if err != nil {
		t.Fatal(err)
	}
	if _, err := actors.Solve(t.Context(), long, l1Model(), actors.Options{Split: actors.PaperSplit}); !errors.Is(err, problem.ErrInvalid) {
		t.Errorf("packets beyond the size of a message: %v", err)
	}
}
