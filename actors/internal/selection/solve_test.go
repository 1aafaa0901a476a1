package selection_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"adalnet/actors"
	"adalnet/problem"
	"adalnet/problem/central"
	"adalnet/problem/problemtest"
	"adalnet/problem/scenario"
	"adalnet/transport/wire"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func long() bool { return os.Getenv("ADALNET_LONG") != "" }

func generated(t *testing.T, layout scenario.Layout) *problem.Network {
	t.Helper()
	net, err := scenario.Generate(layout)
	if err != nil {
		t.Fatal(err)
	}
	return net
}

func paperSized(t *testing.T, seed uint64) *problem.Network {
	return generated(t, scenario.Layout{Sources: 20, Sinks: 15, Samples: 50, Seed: seed})
}

func priced(kappa, sigma float64) problem.Model {
	m := problem.DefaultModel()
	m.Kappa, m.Sigma = kappa, sigma
	return m
}

// ending solves a problem that has to end with the given status.
func ending(t *testing.T, want problem.Status, net *problem.Network, m problem.Model, options actors.Options) *problem.Result {
	t.Helper()
	if options.MaxIterations == 0 {
		options.MaxIterations = 30_000
	}
	r, err := actors.Solve(t.Context(), net, m, options)
	if err != nil {
		t.Fatal(err)
	}
	if r.Status != want {
		t.Fatalf("%s, want %s; %d iterations, gap %g, violation %g, %v\n%+v", r.Status, want, r.Iterations, r.Gap, r.MaxViolation, r.Notes, m)
	}
	if want == problem.Converged {
		if tol := r.Settings.Tolerance; r.Gap > tol || r.MaxViolation > tol {
			t.Errorf("gap %g and violation %g at tolerance %g", r.Gap, r.MaxViolation, tol)
		}
		if m.MaxSinks > 0 && len(r.SelectedSinks) > m.MaxSinks {
			t.Errorf("selected %v under a cap of %d", r.SelectedSinks, m.MaxSinks)
		}
	}
	return r
}

func converged(t *testing.T, net *problem.Network, m problem.Model, options actors.Options) *problem.Result {
	t.Helper()
	return ending(t, problem.Converged, net, m, options)
}

func exact(t *testing.T, net *problem.Network, m problem.Model) *problem.Result {
	t.Helper()
	problemtest.RequireTool(t, "cbc")
	m.Select = problem.Exact
	r, err := central.Solve(t.Context(), net, m, central.Options{Routes: problem.AnyRoutes})
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// handMade returns a network of steady links, each "from to rate". Ids that start
// with "ap" are sinks, and the others have the given demands.
func handMade(t *testing.T, demands map[string]float64, lines ...string) *problem.Network {
	t.Helper()
	var nodes []problem.Node
	var links []problem.Link
	index := func(id string) int {
		if i := slices.IndexFunc(nodes, func(n problem.Node) bool { return n.ID == id }); i >= 0 {
			return i
		}
		node := problem.Node{ID: id, Role: problem.Source, MinRate: demands[id]}
		if strings.HasPrefix(id, "ap") {
			node.Role = problem.Sink
		}
		nodes = append(nodes, node)
		return len(nodes) - 1
	}
	for _, line := range lines {
		var from, to string
		var rate float64
		if _, err := fmt.Sscan(line, &from, &to, &rate); err != nil {
			t.Fatal(err)
		}
		links = append(links, problem.Link{From: index(from), To: index(to), Rates: []float64{rate}})
	}
	net, err := problem.NewNetwork(nodes, links)
	if err != nil {
		t.Fatal(err)
	}
	return net
}

func pick[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

// randomNetwork gives the sites of every third network unequal costs.
func randomNetwork(r *rand.Rand, seed uint64) *problem.Network {
	net := problemtest.RandomNetwork(seed)
	if seed%3 == 0 {
		for _, j := range net.Sinks() {
			net.Nodes[j].Cost = new(pick(r, 0, 0.3, 1, 4))
		}
	}
	return net
}

func randomModel(r *rand.Rand, net *problem.Network) problem.Model {
	m := priced(pick(r, 0, 1e-6, 0.02, 0.1, 0.5, 5, 1e6), pick(r, 0, 0, 0.1, 1))
	m.Risk = pick(r, "avar", "avar", "semideviation", "mean", "worst")
	m.Utility = pick(r, problem.Linear, problem.Linear, problem.Log, problem.MinRate)
	m.MaxSinks, m.TotalRate = pick(r, 0, 0, 1, 2), pick(r, 0, 0, 0, 1.5)
	sink := []string{net.Nodes[pick(r, net.Sinks()...)].ID}
	switch r.IntN(8) {
	case 0:
		m.Open = sink
	case 1:
		m.Closed = sink
	}
	return m
}

func TestRandomProblemsAgreeWithTheExactChoice(t *testing.T) {
	cases, misses, proven := 40, 0, 0
	if long() {
		cases = 600
	} else if testing.Short() {
		cases = 8
	}
	for seed := range uint64(cases) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			r := rand.New(rand.NewPCG(seed, 2))
			net := randomNetwork(r, seed)
			m, tol := randomModel(r, net), pick(r, 1e-3, 1e-3, 1e-5)
			want := exact(t, net, m)
			if want.Status == problem.Limit {
				t.Skip("the reference is undecided")
			}
			got := ending(t, want.Status, net, m, actors.Options{Tolerance: tol, Method: pick(r, actors.ADAL, actors.ADMM)})
			if got.Status == problem.Infeasible {
				if len(got.Unserved) == 0 {
					t.Error("no source is named")
				}
				return
			}
			for _, id := range slices.Concat(m.Open, m.Closed) {
				if slices.Contains(got.SelectedSinks, id) != slices.Contains(m.Open, id) {
					t.Errorf("selected %v, with %v forced open and %v closed", got.SelectedSinks, m.Open, m.Closed)
				}
			}
			excess := (got.Objective - want.Objective) / max(1, math.Abs(want.Objective))
			if excess < -2*tol {
				t.Errorf("objective %v is below the optimum %v", got.Objective, want.Objective)
			}
			if bound := got.SelectionBound; bound != nil {
				if proven++; *bound > want.Objective+1e-5*max(1, math.Abs(want.Objective)) {
					t.Errorf("the bound %v on all choices is above the optimum %v", *bound, want.Objective)
				}
			}
			if excess > 0.01 {
				misses++
				t.Logf("%v with %v, against %v with %v: %+v", got.Objective, got.SelectedSinks, want.Objective, want.SelectedSinks, m)
			}
		})
	}
	if misses > cases/100 || proven < cases/4 {
		t.Errorf("of %d, %d are more than 1%% above the optimum and %d are proven", cases, misses, proven)
	}
}

func TestAnyPriceOfASinkEndsSoon(t *testing.T) {
	net := generated(t, scenario.Layout{Sources: 10, Sinks: 5, Samples: 20, Seed: 3})
	for _, sigma := range []float64{0, 1} {
		last := len(net.Sinks())
		for _, kappa := range []float64{1e-9, 1e-3, 1, 1e3, problem.MaxWeight} {
			r := converged(t, net, priced(kappa, sigma), actors.Options{MaxIterations: 3000})
			if len(r.SelectedSinks) > last {
				t.Errorf("σ %v: κ %v selects %v, more than a lower price did", sigma, kappa, r.SelectedSinks)
			}
			last = len(r.SelectedSinks)
		}
	}
}

func TestAnyToleranceIsMet(t *testing.T) {
	net, m := generated(t, scenario.Layout{Sources: 10, Sinks: 5, Samples: 20, Seed: 4}), priced(0.2, 0)
	want := converged(t, net, m, actors.Options{})
	if tight := converged(t, net, m, actors.Options{Tolerance: 1e-8}); !slices.Equal(tight.SelectedSinks, want.SelectedSinks) {
		t.Errorf("a tight tolerance selects %v, the default %v", tight.SelectedSinks, want.SelectedSinks)
	}
	// Sending nothing is within this tolerance, and must not be the answer.
	if loose := converged(t, net, m, actors.Options{Tolerance: 0.5}); loose.MaxViolation > 0.05 || len(loose.SelectedSinks) < len(want.SelectedSinks) {
		t.Errorf("a loose tolerance selects %v, with violation %v", loose.SelectedSinks, loose.MaxViolation)
	}
}

func TestQuantisedRunsEnd(t *testing.T) {
	net, m := generated(t, scenario.Layout{Sources: 5, Sinks: 3, Samples: 10, Seed: 4}), priced(0.2, 0)
	want := converged(t, net, m, actors.Options{})
	for _, scale := range []float64{10, 100, 10_000} {
		for _, m.MaxSinks = range []int{0, len(want.SelectedSinks)} {
			r, err := actors.Solve(t.Context(), net, m, actors.Options{Encoding: wire.Encoding{Bits: 16, Scale: scale}})
			if err != nil {
				t.Fatal(err)
			}
			if r.Status == problem.Infeasible || r.Iterations > 50_000 || scale >= 100 && math.Abs(r.Objective-want.Objective) > 0.05 {
				t.Errorf("scale %v: %s after %d iterations with %v, against %v", scale, r.Status, r.Iterations, r.Objective, want.Objective)
			}
		}
	}
}

func TestASinkWithATinyDemandOfItsOwnIsKept(t *testing.T) {
	net := handMade(t, map[string]float64{"a": 0.3, "b": 1e-5}, "a ap1 0.9", "b ap2 0.9")
	for _, options := range []actors.Options{{Tolerance: 1e-7}, {Tolerance: 1e-7, NoSearch: true}} {
		if r := converged(t, net, priced(1, 0), options); len(r.SelectedSinks) != 2 {
			t.Errorf("selected %v", r.SelectedSinks)
		}
	}
}

func TestASetThatIsJustTooSmallIsRepaired(t *testing.T) {
	// Through a, b's demand exceeds what a can send by less than the search sees.
	net := handMade(t, map[string]float64{"a": 0.5, "b": 0.3002}, "a ap1 0.8", "b a 1", "b ap2 0.5")
	m := priced(1, 0)
	if r := converged(t, net, m, actors.Options{Tolerance: 1e-6}); len(r.SelectedSinks) != 2 {
		t.Errorf("selected %v", r.SelectedSinks)
	}
	m.MaxSinks = 1
	ending(t, problem.Infeasible, net, m, actors.Options{Tolerance: 1e-6})
}

func TestTinyDemandsAreServed(t *testing.T) {
	const demand = 1e-4
	net := generated(t, scenario.Layout{Sources: 10, Sinks: 4, Samples: 20, Seed: 5, MinRate: new(demand)})
	for _, way := range []problem.Selection{problem.L1, problem.Reweight} {
		m := problem.DefaultModel()
		m.Select = way
		if r := converged(t, net, m, actors.Options{}); r.MaxViolation > demand/50 || len(r.SelectedSinks) == 0 {
			t.Errorf("select %s: violation %v with %v", way, r.MaxViolation, r.SelectedSinks)
		}
	}
}

func TestTheCapIsMetOrRefuted(t *testing.T) {
	// A chain in which a link carries three demands, with a sink at every source.
	demands := map[string]float64{}
	var links []string
	for i := range 8 {
		demands[fmt.Sprint("s", i)] = 0.15
		links = append(links, fmt.Sprintf("s%d ap%d 0.5", i, i))
		if i > 0 {
			links = append(links, fmt.Sprintf("s%d s%d 0.9", i, i-1), fmt.Sprintf("s%d s%d 0.9", i-1, i))
		}
	}
	links = append(links, "s0 apWide 0.5", "s1 apWide 0.05", "idle apWide 1") // which defeats counting
	net := handMade(t, demands, links...)
	for _, noSearch := range []bool{false, true} {
		for _, kappa := range []float64{0, 0.01} {
			m, options := priced(kappa, 0), actors.Options{NoSearch: noSearch}
			m.MaxSinks = 3
			converged(t, net, m, options)
			m.MaxSinks = 2
			if r := ending(t, problem.Infeasible, net, m, options); len(r.Unserved) == 0 || len(r.Notes) == 0 {
				t.Errorf("names %v, with notes %v", r.Unserved, r.Notes)
			}
		}
	}
}

func TestAnUndecidedCapIsALimit(t *testing.T) {
	if !long() {
		t.Skip("takes 10,000 iterations; set ADALNET_LONG")
	}
	net, m := generated(t, scenario.Layout{Sources: 50, Sinks: 40, Samples: 5, Seed: 1, MinRate: new(0.35)}), priced(0.1, 0)
	m.MaxSinks = 6
	m.Risk = "mean"
	r := ending(t, problem.Limit, net, m, actors.Options{})
	if len(r.SelectedSinks) <= m.MaxSinks || r.Gap > 1e-3 {
		t.Errorf("answers %v with gap %v, want a certified routing over more sinks", r.SelectedSinks, r.Gap)
	}
	if !strings.Contains(strings.Join(r.Notes, " "), "--select exact") {
		t.Errorf("notes %v", r.Notes)
	}
}

func TestAnInterruptedSearchAnswersWithItsBest(t *testing.T) {
	net, m := paperSized(t, 105), problem.DefaultModel()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	r, err := actors.Solve(ctx, net, m, actors.Options{Progress: func(p problem.Progress) {
		if p.Stage == "search" && p.Iteration > 500 && p.MaxViolation > 0.01 { // in a bad trial
			cancel()
		}
	}})
	if err != nil || r.Status != problem.Interrupted || r.MaxViolation > 1e-3 {
		t.Fatalf("%+v, %v", r, err)
	}
	if notes := strings.Join(r.Notes, " "); !strings.Contains(notes, "search for sinks had not ended") || r.SelectionBound != nil {
		t.Errorf("notes %q, bound %v", notes, r.SelectionBound)
	}
	for _, p := range r.History {
		if p.Stage == "search" && p.MaxViolation <= 1e-3 && p.Objective < r.Objective-1e-9 {
			t.Errorf("answered %v, but iteration %d had %v", r.Objective, p.Iteration, p.Objective)
		}
	}
}

func TestACapIsRefutedByCounting(t *testing.T) {
	m := problem.DefaultModel()
	m.MaxSinks = 1
	for name, net := range map[string]*problem.Network{
		"two parts": handMade(t, map[string]float64{"a": 0.1, "b": 0.1}, "a ap1 1", "b ap2 1"),
		"capacity":  handMade(t, map[string]float64{"a": 0.4, "b": 0.4}, "a ap1 0.5", "b ap2 0.5", "a b 1", "b a 1"),
	} {
		if r := ending(t, problem.Infeasible, net, m, actors.Options{MaxIterations: 30}); len(r.Unserved) != 2 {
			t.Errorf("%s: names %v", name, r.Unserved)
		}
	}
}

func TestForcedSinksMayFillTheCap(t *testing.T) {
	net := handMade(t, map[string]float64{"a": 0.3, "b": 0.3}, "a ap1 0.9", "a ap2 0.2", "b ap2 0.2", "b a 0.9", "b ap3 0.9")
	m := priced(0.1, 1)
	m.MaxSinks, m.Open = 1, []string{"ap1"}
	if r := converged(t, net, m, actors.Options{}); !slices.Equal(r.SelectedSinks, m.Open) {
		t.Errorf("selected %v", r.SelectedSinks)
	}
	m.Open = []string{"ap2"}
	ending(t, problem.Infeasible, net, m, actors.Options{})
}
