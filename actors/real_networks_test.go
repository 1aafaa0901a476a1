package actors_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"adalnet/actors"
	"adalnet/problem"
	"adalnet/problem/central"
	"adalnet/problem/problemtest"
	"adalnet/problem/scenario"
	"adalnet/transport/faults"
)

func shaped(tb testing.TB, layout scenario.Layout) *problem.Network {
	tb.Helper()
	net, err := scenario.Generate(layout)
	if err != nil {
		tb.Fatal(err)
	}
	return net
}

// over returns the default model with the first sinks installed and the others closed.
func over(net *problem.Network, sinks int) problem.Model {
	m := problem.DefaultModel()
	for k, j := range net.Sinks() {
		if k < sinks {
			m.Open = append(m.Open, net.Nodes[j].ID)
		} else {
			m.Closed = append(m.Closed, net.Nodes[j].ID)
		}
	}
	return m
}

func optimum(t *testing.T, net *problem.Network, m problem.Model) float64 {
	t.Helper()
	problemtest.RequireTool(t, "clp")
	result, err := central.Solve(t.Context(), net, m, central.Options{Routes: problem.AnyRoutes})
	if err != nil || result.Status != problem.Converged {
		t.Fatalf("CLP: %+v, %v", result, err)
	}
	return result.Objective
}

// stageLength counts the iterations that a run spent in stages of one name.
func stageLength(r *problem.Result, name string) (iterations int) {
	before := 0
	for _, p := range r.History {
		if p.Stage == name {
			iterations += p.Iteration - before
		}
		before = p.Iteration
	}
	return iterations
}

func TestEverySourceGetsItsOwnDemand(t *testing.T) {
	count := 20
	if os.Getenv("ADALNET_LONG") != "" {
		count = 200
	} else if testing.Short() {
		count = 3
	}
	for seed := range uint64(count) {
		dice, shapes := rand.New(rand.NewPCG(seed, 5)), scenario.Shapes()
		layout := scenario.Layout{
			Shape: shapes[dice.IntN(len(shapes))], Sources: 6 + dice.IntN(15), Sinks: 1 + dice.IntN(4), Samples: 10, Seed: seed,
			Spread: []float64{1e3, 1e4}[dice.IntN(2)], Heavy: []float64{0, 0.1}[dice.IntN(2)],
		}
		nodes, links := slices.Clone(shaped(t, layout).Nodes), shaped(t, layout).Links
		nodes[dice.IntN(layout.Sources)].MinRate = 0
		net, err := problem.NewNetwork(nodes, links)
		if err != nil {
			t.Fatal(err)
		}
		m := []problem.Model{l1Model(), problem.DefaultModel()}[seed%2]
		m.Risk = []string{"avar", "avar", "mean"}[dice.IntN(3)]
		for i, got := range converged(t, net, m, actors.Options{MaxIterations: 100_000}).Nodes {
			if demand := nodes[i].MinRate; demand > 0 && got.Rate < 0.99*demand || got.Rate < -0.01*max(got.Inflow, 1e-9) {
				t.Errorf("%+v: %s needs %g and relays %g, but gets %g", layout, got.ID, demand, got.Inflow, got.Rate)
			}
		}
	}
}

func TestASmallObjectiveIsProvenRelativeToItsSize(t *testing.T) {
	net, m := shaped(t, scenario.Layout{Sources: 25, Samples: 20, Seed: 3, MinRate: new(2e-4)}), l1Model()
	m.Kappa = 1e-3
	got, want := converged(t, net, m, actors.Options{}), optimum(t, net, m)
	if want > 1e-3 || math.Abs(got.Objective/want-1) > 1.01e-3 || got.LowerBound > want*(1+1e-6) || got.LowerBound < want*(1-2e-3) {
		t.Errorf("objective %g and bound %g, optimum %g", got.Objective, got.LowerBound, want)
	}
}

func TestASiteCostsItsMultipleOfKappa(t *testing.T) {
	base := generated(t, 10, 7)
	nodes := slices.Clone(base.Nodes)
	for k, j := range base.Sinks() {
		nodes[j].Cost = new(0.2 + 4*float64(k))
	}
	net, err := problem.NewNetwork(nodes, base.Links)
	if err != nil {
		t.Fatal(err)
	}
	want := optimum(t, net, l1Model())
	for _, split := range bothSplits {
		if got := converged(t, net, l1Model(), actors.Options{Split: split}); math.Abs(got.Objective/want-1) > 1.01e-3 || got.LowerBound > want*(1+1e-6) {
			t.Errorf("split %s: objective %g and bound %g, optimum %g", split, got.Objective, got.LowerBound, want)
		}
	}
}

func TestRoutesAreFewAndHaveRoomToSpare(t *testing.T) {
	const demand = 0.002
	for _, shape := range []scenario.Shape{scenario.Room, scenario.Grid} {
		net := shaped(t, scenario.Layout{Shape: shape, Sources: 20, Sinks: 6, Samples: 16, Seed: 2, MinRate: new(demand)})
		m := over(net, 6)
		few, spread := converged(t, net, m, actors.Options{}), converged(t, net, m, actors.Options{Routes: problem.AnyRoutes})
		if len(few.Routing) > 2*20 || len(spread.Routing) < 3*20 || stageLength(spread, "thin") > 0 {
			t.Errorf("%s: %d routes, and %d without thinning", shape, len(few.Routing), len(spread.Routing))
		}
		if few.Objective > few.LowerBound*(1+1e-3) || few.LowerBound > spread.Objective || few.Settings.Routes != problem.FewRoutes {
			t.Errorf("%s: objective %g over the bound %g, and %g without thinning", shape, few.Objective, few.LowerBound, spread.Objective)
		}
		for _, i := range net.Sources() { // the least air time would leave the leaves no more than their demand
			if node := few.Nodes[i]; node.Rate < 10*demand {
				t.Errorf("%s: %s can send only %g", shape, node.ID, node.Rate)
			}
		}
	}
}

func TestARunThatEndsWhileThinningKeepsTheProvenRouting(t *testing.T) {
	net := shaped(t, scenario.Layout{Shape: scenario.Room, Sources: 10, Sinks: 1, Samples: 8, Seed: 1})
	proven := converged(t, net, over(net, 1), actors.Options{Routes: problem.AnyRoutes})
	got := solved(t, net, over(net, 1), actors.Options{MaxIterations: proven.Iterations + 25})
	if got.Status != problem.Converged || !strings.Contains(fmt.Sprint(got.Notes), "thinned") || stageLength(got, "thin") != 25 || !slices.Equal(got.Routing, proven.Routing) || got.LowerBound != proven.LowerBound {
		t.Errorf("%s with %d routes and bound %g, after %d that were proven by %g", got.Status, len(got.Routing), got.LowerBound, len(proven.Routing), proven.LowerBound)
	}
}

func TestAThinnedRunCanBeResumedToGoFurther(t *testing.T) {
	net := shaped(t, scenario.Layout{Sources: 20, Sinks: 6, Samples: 16, Seed: 4, Spread: 1000})
	options := actors.Options{Tolerance: 0.03, Checkpoint: t.TempDir(), Resume: true}
	if rough := converged(t, net, over(net, 3), options); stageLength(rough, "thin") == 0 {
		t.Fatal("the first run did not thin")
	}
	options.Tolerance = 1e-6
	if got := converged(t, net, over(net, 3), options); got.Gap > 1e-6 || got.MaxViolation > 1e-6 {
		t.Errorf("gap %g, violation %g", got.Gap, got.MaxViolation)
	}
}

// In a room the optimum under l1 spreads over more links than a source starts with.
func TestRestingLinksAreCoveredAndBroughtIn(t *testing.T) {
	net := shaped(t, scenario.Layout{Shape: scenario.Room, Sources: 24, Sinks: 2, Samples: 10, Seed: 1})
	got, want := converged(t, net, l1Model(), actors.Options{}), optimum(t, net, l1Model())
	if math.Abs(got.Objective/want-1) > 1.01e-3 || got.LowerBound > want*(1+1e-6) {
		t.Errorf("objective %g and bound %g, optimum %g", got.Objective, got.LowerBound, want)
	}
}

func TestRestingLinksCostNoMessages(t *testing.T) {
	net := shaped(t, scenario.Layout{Shape: scenario.Room, Sources: 80, Sinks: 1, Samples: 4, Seed: 1})
	options := actors.Options{Routes: problem.AnyRoutes, CheckEvery: 100}
	working := converged(t, net, over(net, 1), options)
	options.Rho, options.MaxIterations = 1, working.Iterations
	if all := solved(t, net, over(net, 1), options); working.Messages > all.Messages/2 {
		t.Errorf("%d messages, against %d on all links", working.Messages, all.Messages)
	}
}

// funnel is a source that hears many relays well, though only those that it hears
// worst, the last two, can pass on more than a trickle.
func funnel(t *testing.T, demand float64) *problem.Network {
	const relays, trickle = 20, 0.001
	nodes := []problem.Node{{ID: "far", Role: problem.Source, MinRate: demand}, {ID: "ap", Role: problem.Sink}}
	var links []problem.Link
	for k := range relays {
		relay, heard := problem.Node{ID: fmt.Sprint("r", k), Role: problem.Source, MinRate: 1 - trickle}, 1.0
		if k >= relays-2 {
			relay.MinRate, heard = 0.85, 0.5
		}
		links = append(links, problem.Link{From: 0, To: len(nodes), Rates: []float64{heard}}, problem.Link{From: len(nodes), To: 1, Rates: []float64{1}})
		nodes = append(nodes, relay)
	}
	net, err := problem.NewNetwork(nodes, links)
	if err != nil {
		t.Fatal(err)
	}
	return net
}

func TestTooFewWorkingLinksProveNothing(t *testing.T) {
	for demand, want := range map[float64]problem.Status{0.25: problem.Converged, 0.4: problem.Infeasible} {
		if got := solved(t, funnel(t, demand), l1Model(), actors.Options{MaxIterations: 20_000}); got.Status != want {
			t.Errorf("a demand of %v ends as %s after %d iterations", demand, got.Status, got.Iterations)
		}
	}
}

func TestADeepNetworkStartsFromShortestPaths(t *testing.T) {
	net := shaped(t, scenario.Layout{Shape: scenario.Chain, Sources: 100, Sinks: 1, Samples: 20, Seed: 1})
	got := converged(t, net, l1Model(), actors.Options{})
	if first := got.History[0]; first.Objective < 0.8*got.Objective || first.LowerBound < 0.5*got.Objective {
		t.Errorf("the first check has the objective %g and the bound %g, and the last %g", first.Objective, first.LowerBound, got.Objective)
	}
}

// Surveys, resting links and thinning must not depend on timing either.
func TestFaultsChangeNothingOnDenseAndDeepNetworks(t *testing.T) {
	room := shaped(t, scenario.Layout{Shape: scenario.Room, Sources: 14, Sinks: 3, Samples: 4, Seed: 2})
	chain := shaped(t, scenario.Layout{Shape: scenario.Chain, Sources: 35, Sinks: 1, Samples: 4, Seed: 2})
	seeds := uint64(4)
	if testing.Short() {
		seeds = 1
	}
	for _, c := range []struct {
		net   *problem.Network
		model problem.Model
	}{{room, problem.DefaultModel()}, {room, l1Model()}, {chain, l1Model()}, {funnel(t, 0.25), l1Model()}} {
		options := actors.Options{MaxIterations: 300}
		want := solved(t, c.net, c.model, options)
		for options.Seed = range seeds {
			dice := rand.New(rand.NewPCG(options.Seed, 9))
			options.Faults = faults.Plan{Noise: []faults.Noise{{Drop: 0.1, Duplicate: 0.1, Reorder: 0.3, Jitter: 5 * time.Millisecond}}}
			for k := range 6 {
				crash := faults.Moment{Node: c.net.Nodes[dice.IntN(len(c.net.Nodes))].ID, At: k * want.Iterations / 6}
				options.Faults.Crashes = append(options.Faults.Crashes, crash)
			}
			got, err := actors.Simulate(t.Context(), c.net, c.model, options, nil)
			if err == nil {
				err = sameResult(got, want)
			}
			if err != nil {
				t.Errorf("under %v: %v", options.Faults, err)
			}
		}
	}
}

// The search reads the sources' reports by sink, and dropping a node renumbers those.
func TestASearchWithoutADroppedSourceChoosesAsOneThatNeverHadIt(t *testing.T) {
	net := shaped(t, scenario.Layout{Sources: 12, Sinks: 5, Samples: 10, Seed: 3})
	var links []problem.Link
	for _, link := range net.Links {
		if link.From > 0 && link.To > 0 {
			links = append(links, problem.Link{From: link.From - 1, To: link.To - 1, Rates: link.Rates})
		}
	}
	survivors, err := problem.NewNetwork(net.Nodes[1:], links)
	if err != nil {
		t.Fatal(err)
	}
	plan := faults.Plan{Deaths: []faults.Moment{{Node: net.Nodes[0].ID, At: 30}}}
	got, want := converged(t, net, problem.DefaultModel(), actors.Options{Faults: plan, DropSilent: true}), converged(t, survivors, problem.DefaultModel(), actors.Options{})
	if len(got.Lost) != 1 || !slices.Equal(got.Routing, want.Routing) {
		t.Errorf("without %v it selects %v for %g, and not %v for %g", got.Lost, got.SelectedSinks, got.Objective, want.SelectedSinks, want.Objective)
	}
}
