package central_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"adalnet/problem"
	"adalnet/problem/central"
	"adalnet/problem/problemtest"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var long = os.Getenv("ADALNET_LONG") != ""

// solve returns an optimum, with whatever routes.
func solve(t *testing.T, net *problem.Network, m problem.Model) *problem.Result {
	t.Helper()
	return solveWith(t, net, m, central.Options{Routes: problem.AnyRoutes})
}

func solveWith(t *testing.T, net *problem.Network, m problem.Model, options central.Options) *problem.Result {
	t.Helper()
	problemtest.RequireTool(t, "clp")
	problemtest.RequireTool(t, "cbc")
	result, err := central.Solve(t.Context(), net, m, options)
	if err != nil {
		t.Fatalf("%+v: %v", m, err)
	}
	return result
}

func model(change func(*problem.Model)) problem.Model {
	m := problem.DefaultModel()
	m.Select = problem.L1
	change(&m)
	return m
}

type link struct {
	from, to string
	rates    []float64
}

// network makes every id a sink that is not in minRates.
func network(t *testing.T, minRates map[string]float64, links ...link) *problem.Network {
	t.Helper()
	var nodes []problem.Node
	index := func(id string) int {
		if i := slices.IndexFunc(nodes, func(n problem.Node) bool { return n.ID == id }); i >= 0 {
			return i
		}
		node := problem.Node{ID: id, Role: problem.Sink}
		if rate, ok := minRates[id]; ok {
			node.Role, node.MinRate = problem.Source, rate
		}
		nodes = append(nodes, node)
		return len(nodes) - 1
	}
	var indexed []problem.Link
	for _, l := range links {
		indexed = append(indexed, problem.Link{From: index(l.from), To: index(l.to), Rates: l.rates})
	}
	net, err := problem.NewNetwork(nodes, indexed)
	if err != nil {
		t.Fatal(err)
	}
	return net
}

// chain is far → near → ap, on perfect links.
func chain(t *testing.T, far, near float64) *problem.Network {
	return network(t, map[string]float64{"far": far, "near": near},
		link{"far", "near", []float64{1}}, link{"near", "ap", []float64{1}})
}

func unserved(result *problem.Result) []string {
	var ids []string
	for _, u := range result.Unserved {
		ids = append(ids, u.Source)
	}
	slices.Sort(ids)
	return ids
}

func TestKnownOptima(t *testing.T) {
	for _, known := range problemtest.Optima(t) {
		m := known.Model
		quick := known.Scenario == "paper20" || m.Risk == "mean" || known.Scenario == "paper25" && known.Infeasible
		if known.Scenario == "field1000" || !quick && !long {
			continue
		}
		t.Run(fmt.Sprint(known.Scenario, m), func(t *testing.T) {
			got := solve(t, problemtest.Shared(t, known.Scenario), m)
			switch {
			case known.Infeasible:
				if got.Status != problem.Infeasible || len(got.Unserved) == 0 {
					t.Errorf("status %s with %d sources named", got.Status, len(got.Unserved))
				}
			case got.Status != problem.Converged || math.Abs(got.Objective-known.Objective) > 1e-6:
				t.Errorf("%s at %.9f, want %.9f", got.Status, got.Objective, known.Objective)
			case got.LowerBound > known.Objective+1e-8:
				t.Errorf("the bound %.9f is above the optimum %.9f", got.LowerBound, known.Objective)
			case m.Select == problem.Exact && len(got.SelectedSinks) != known.Sinks:
				t.Errorf("selected %v, want %d sinks", got.SelectedSinks, known.Sinks)
			}
		})
	}
}

func TestOptimaInClosedForm(t *testing.T) {
	fading := network(t, map[string]float64{"s": 0.2}, link{"s", "ap", []float64{0.4, 0.8}})
	const quantile90 = 1.2815515655446004
	for _, c := range []struct {
		name string
		net  *problem.Network
		set  func(*problem.Model)
		want float64
	}{
		{"mean", fading, func(m *problem.Model) { m.Risk = "mean" }, 0.1 * 0.2 / 0.6},
		{"worst", fading, func(m *problem.Model) { m.Risk, m.Tau = "worst", 0.1 }, 0.1 * 0.3 / 0.4},
		{"avar at beta 1", fading, func(m *problem.Model) { m.Beta, m.Kappa = 1, 1 }, 1./3 + 0.2 - 0.4/3},
		{"avar at beta 0", fading, func(m *problem.Model) { m.Beta, m.Kappa = 0, 1 }, 1./3 + (0.2-0.4/3)/2},
		{"semideviation", fading, func(m *problem.Model) { m.Risk = "semideviation" }, 0.2 - 0.6 + 0.1 + 0.1},
		{"chance", fading, func(m *problem.Model) { m.Risk = "chance" }, 0.1 * 0.2 / (0.6 - quantile90*0.2)},
		{"min", chain(t, 0.1, 0.1), func(m *problem.Model) { m.Utility, m.Sigma = problem.MinRate, 1 }, 0.1 - 0.5},
		{"log", chain(t, 0, 0), func(m *problem.Model) { m.Utility, m.Sigma = problem.Log, 1 }, 0.1 + 2*math.Ln2},
		{"log with a dear sink", chain(t, 0, 0), func(m *problem.Model) { m.Utility, m.Sigma, m.Kappa = problem.Log, 1, 1e4 }, 2 - 2*math.Log(1e-4)},
		{"total rate", chain(t, 0.1, 0.1), func(m *problem.Model) { m.Sigma, m.TotalRate = 1, 0.5 }, 0.05 - 0.5},
		{"open sink", chain(t, 0.1, 0.1), func(m *problem.Model) { m.Open = []string{"ap"} }, 0},
	} {
		if got := solve(t, c.net, model(c.set)); got.Status != problem.Converged || problem.Gap(c.want, got.Objective) > 1e-6 {
			t.Errorf("%s: %s at %.9f, want %.9f", c.name, got.Status, got.Objective, c.want)
		}
	}
}

func TestChanceSolutionsMeetTheirCones(t *testing.T) {
	const quantile95, tau = 1.6448536269514722, 0.01
	tight := 0
	for seed := range uint64(12) {
		net := problemtest.RandomNetwork(seed)
		result := solve(t, net, model(func(m *problem.Model) { m.Risk, m.Beta, m.Tau = "chance", 0.95, tau }))
		if result.Status == problem.Infeasible {
			continue
		}
		routing, err := problem.NewRouting(net, result.Routing)
		if err != nil || result.Status != problem.Converged {
			t.Fatalf("seed %d: %s, %v", seed, result.Status, err)
		}
		for _, i := range net.Sources() {
			var mean, variance float64
			overflow := routing.Overflow(net, i)
			for _, g := range overflow {
				mean += g / float64(net.Samples)
			}
			for _, g := range overflow {
				variance += (g - mean) * (g - mean) / float64(net.Samples)
			}
			excess := mean + quantile95*math.Sqrt(variance) + tau
			if excess > 2e-8 {
				t.Errorf("seed %d: source %d breaks its cone by %g", seed, i, excess)
			}
			if excess > -1e-7 && variance > 1e-6 {
				tight++
			}
		}
	}
	if tight < 5 {
		t.Errorf("only %d cones were binding", tight)
	}
}

func TestInfeasibleProblemsNameTheirCause(t *testing.T) {
	perfect := []float64{1, 1}
	crowded := network(t, map[string]float64{"far": 0.6, "near": 0.6, "fine": 0.6, "full": 1, "idle": 0},
		link{"far", "near", perfect}, link{"near", "ap", perfect}, link{"fine", "ap", perfect},
		link{"full", "ap", perfect}, link{"idle", "ap", []float64{0, 0}})
	fading := network(t, map[string]float64{"fading": 0.2, "fine": 0.2}, link{"fading", "ap", []float64{0.1, 1}}, link{"fine", "ap", perfect})
	apart := func(minRate float64) *problem.Network {
		return network(t, map[string]float64{"big": 0.5, "small": minRate}, link{"big", "ap1", perfect}, link{"small", "ap2", perfect})
	}
	log := func(m *problem.Model) { m.Utility, m.Sigma = problem.Log, 1 }
	for _, c := range []struct {
		name string
		net  *problem.Network
		set  func(*problem.Model)
		want []string
	}{
		{"shared relay", crowded, func(*problem.Model) {}, []string{"far", "near"}},
		{"closed sink", apart(0.1), func(m *problem.Model) { m.Closed = []string{"ap2"} }, []string{"small"}},
		{"worst case", fading, func(m *problem.Model) { m.Risk = "worst" }, []string{"fading"}},
		{"cone", fading, func(m *problem.Model) { m.Risk = "chance" }, []string{"fading"}},
		{"too few sinks", apart(0.1), func(m *problem.Model) { m.Select, m.MaxSinks = problem.Reweight, 1 }, []string{"small"}},
		{"log behind a full relay", chain(t, 0, 1), log, []string{"far"}},
		{"log under a full cap", chain(t, 0, 0.5), func(m *problem.Model) { log(m); m.TotalRate = 0.5 }, []string{"far"}},
		{"log with too few sinks", apart(0), func(m *problem.Model) { log(m); m.Select, m.MaxSinks = problem.Exact, 1 }, []string{"small"}},
	} {
		if got := solve(t, c.net, model(c.set)); got.Status != problem.Infeasible || !slices.Equal(unserved(got), c.want) {
			t.Errorf("%s: %s, naming %v, want %v", c.name, got.Status, unserved(got), c.want)
		}
	}
}

func TestBadInputIsRefused(t *testing.T) {
	net := chain(t, 0.1, 0.1)
	if _, err := central.Solve(t.Context(), net, model(func(m *problem.Model) { m.Beta = 2 }), central.Options{}); !errors.Is(err, problem.ErrInvalid) {
		t.Errorf("beta 2: %v", err)
	}
	if _, err := central.Solve(t.Context(), net, problem.DefaultModel(), central.Options{Tolerance: math.NaN()}); !errors.Is(err, problem.ErrInvalid) {
		t.Errorf("tolerance NaN: %v", err)
	}
	rates := make([]float64, 100_000)
	var links []link
	for k := range 300 {
		links = append(links, link{"s", fmt.Sprint(k), rates})
	}
	if err := central.Check(network(t, map[string]float64{"s": 0}, links...), problem.DefaultModel()); !errors.Is(err, problem.ErrInvalid) {
		t.Errorf("60 million coefficients: %v", err)
	}
}

func TestAnEndedContextExportsNothing(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	var text strings.Builder
	if err := central.WriteMPS(ctx, &text, chain(t, 0.1, 0.1), problem.DefaultModel()); !errors.Is(err, context.Canceled) || text.Len() > 0 {
		t.Errorf("wrote %d bytes: %v", text.Len(), err)
	}
}
