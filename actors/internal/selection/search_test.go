package selection_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"adalnet/actors"
	"adalnet/problem"
	"adalnet/problem/scenario"
	"adalnet/transport/faults"
)

func stages(r *problem.Result) (names []string) {
	for _, p := range r.History {
		names = append(names, p.Stage)
	}
	return slices.Compact(names)
}

func TestWhatCannotChangeAnythingIsSkipped(t *testing.T) {
	for name, c := range map[string]struct {
		layout scenario.Layout
		stages []string
	}{
		"one candidate":         {scenario.Layout{Shape: scenario.Chain, Sources: 10, Samples: 10}, []string{"route"}},
		"no risk with one sink": {scenario.Layout{Shape: scenario.Room, Sources: 20, Sinks: 6, Samples: 5}, []string{"search", "route"}},
	} {
		r := converged(t, generated(t, c.layout), problem.DefaultModel(), actors.Options{Routes: problem.AnyRoutes, MaxIterations: 300})
		if !slices.Equal(stages(r), c.stages) || len(r.SelectedSinks) != 1 {
			t.Errorf("%s: %v after the stages %v", name, r.SelectedSinks, stages(r))
		}
		if r.SelectionBound == nil || !strings.Contains(strings.Join(r.Notes, " "), "is proven") {
			t.Errorf("%s: bound %v, notes %q", name, r.SelectionBound, r.Notes)
		}
	}
}

func TestReweightingWorksAtALightLoad(t *testing.T) {
	net := generated(t, scenario.Layout{Sources: 30, Sinks: 9, Seed: 1, MinRate: new(0.001)})
	if r := converged(t, net, problem.DefaultModel(), actors.Options{NoSearch: true}); len(r.SelectedSinks) != 1 {
		t.Errorf("selected %v", r.SelectedSinks)
	}
}

func TestTheCheaperSiteIsChosen(t *testing.T) {
	for _, cheap := range []string{"ap1", "ap2"} {
		net := handMade(t, map[string]float64{"a": 0.3}, "a ap1 0.9", "a ap2 0.6")
		j, _ := net.Index(cheap)
		net.Nodes[j].Cost = new(0.5)
		if r := converged(t, net, priced(1, 0), actors.Options{}); !slices.Equal(r.SelectedSinks, []string{cheap}) || problem.Gap(r.Objective, 0.5) > 1e-3 {
			t.Errorf("%v with %v, where %s costs half", r.Objective, r.SelectedSinks, cheap)
		}
	}
}

func TestAHugePriceLeavesTheRiskInSight(t *testing.T) {
	net := generated(t, scenario.Layout{Sources: 16, Sinks: 8, Samples: 10, Seed: 2})
	dear, m := converged(t, net, priced(1e6, 0), actors.Options{Tolerance: 1e-9}), priced(0, 0)
	m.MaxSinks = len(dear.SelectedSinks)
	if risk, least := dear.Objective-1e6*float64(m.MaxSinks), exact(t, net, m).Objective; risk > 1.01*least+0.005 {
		t.Errorf("risk %v with %v, where %v can be had", risk, dear.SelectedSinks, least)
	}
}

func TestAStartIsNeverLostGround(t *testing.T) {
	net, m := paperSized(t, 7), priced(0.03, 0)
	best := converged(t, net, m, actors.Options{})
	for _, start := range [][]string{best.SelectedSinks, {"ap1"}} {
		r := converged(t, net, m, actors.Options{Effort: actors.Quick, StartSinks: start})
		if slices.Contains(stages(r), "reweight") || len(start) > 1 && excess(r, best.Objective) > 0.2 {
			t.Errorf("from %v: %v after the stages %v, against %v", start, r.Objective, stages(r), best.Objective)
		}
	}
	for _, bad := range []actors.Options{{StartSinks: []string{"s1"}}, {StartSinks: []string{"nobody"}}, {Effort: "great"}} {
		if _, err := actors.Solve(t.Context(), net, m, bad); !errors.Is(err, problem.ErrInvalid) {
			t.Errorf("%+v: %v", bad, err)
		}
	}
}

func TestMoreEffortTakesLongerAndLosesNothing(t *testing.T) {
	net, m := paperSized(t, 3), priced(0.1, 0)
	quick, normal := converged(t, net, m, actors.Options{Effort: actors.Quick}), converged(t, net, m, actors.Options{})
	if quick.Iterations >= normal.Iterations || excess(normal, quick.Objective) > 0.2 || quick.Settings.Effort != "quick" {
		t.Errorf("%s: %v in %d iterations; normal: %v in %d", quick.Settings.Effort, quick.Objective, quick.Iterations, normal.Objective, normal.Iterations)
	}
}

// regional is a network large enough for trials on regions, and cheap to iterate.
func regional(t *testing.T) *problem.Network {
	return generated(t, scenario.Layout{Shape: scenario.Chain, Sources: 240, Sinks: 60, Samples: 5, Seed: 1})
}

func TestTrialsOnRegionsGainAndRepeatBitForBit(t *testing.T) {
	if testing.Short() {
		t.Skip("takes seconds")
	}
	net, m := regional(t), priced(1, 0)
	options := actors.Options{Effort: actors.Quick, Routes: problem.AnyRoutes, Workers: 1}
	want, plain := converged(t, net, m, options), converged(t, net, m, actors.Options{NoSearch: true})
	if excess(want, plain.Objective) > -1 {
		t.Errorf("%v with the search, %v without", want.Objective, plain.Objective)
	}
	searching := want.History[slices.IndexFunc(want.History, func(p problem.Progress) bool { return p.Stage == "search" })].Iteration
	midway := (searching + want.Iterations) / 2

	shaken := options
	plan, err := faults.Parse(fmt.Sprintf("drop=0.002,dup=0.01,reorder=0.01,crash=s30@%d,crash=ap40@%d", midway, midway+20))
	if err != nil {
		t.Fatal(err)
	}
	shaken.Faults, shaken.Workers = plan, 3
	stopped := options
	stopped.Checkpoint, stopped.MaxIterations = t.TempDir(), midway
	ending(t, problem.Limit, net, m, stopped)
	stopped.Resume, stopped.MaxIterations = true, 0
	for name, options := range map[string]actors.Options{"under faults": shaken, "resumed": stopped} {
		if got := converged(t, net, m, options); !slices.Equal(got.Routing, want.Routing) || got.Iterations != want.Iterations {
			t.Errorf("%s: %v after %d iterations, want %v after %d", name, got.Objective, got.Iterations, want.Objective, want.Iterations)
		}
	}
}

func TestASinkGetsAcrossALargeNetworkAtTheCap(t *testing.T) {
	if testing.Short() {
		t.Skip("takes seconds")
	}
	var lopsided []string // every sink in one half, and every third in the other
	for j := range 60 {
		if j < 30 || j%3 == 0 {
			lopsided = append(lopsided, fmt.Sprint("ap", j+1))
		}
	}
	net, m := regional(t), priced(0, 0)
	m.MaxSinks = len(lopsided)
	r := converged(t, net, m, actors.Options{Effort: actors.Quick, Routes: problem.AnyRoutes, StartSinks: lopsided})
	kept := slices.DeleteFunc(lopsided[:30], func(id string) bool { return !slices.Contains(r.SelectedSinks, id) })
	if len(kept) > 25 || len(r.SelectedSinks) < m.MaxSinks {
		t.Errorf("selected %v", r.SelectedSinks)
	}
}
