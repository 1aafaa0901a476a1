package problem_test

import (
	"encoding/json"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"adalnet/problem"
)

// chain is a → b → ap, with a spare sink that a can reach.
func chain() ([]problem.Node, []problem.Link) {
	return []problem.Node{
			{ID: "a", Role: problem.Source, MinRate: 0.25},
			{ID: "b", Role: problem.Source},
			{ID: "ap", Role: problem.Sink},
			{ID: "spare", Role: problem.Sink},
		}, []problem.Link{
			{From: 0, To: 1, Rates: []float64{1, 1, 0.5, 0}},
			{From: 1, To: 2, Rates: []float64{1, 1, 1, 1}},
			{From: 0, To: 3, Rates: []float64{0, 0, 0, 0}},
		}
}

func chainNetwork(t *testing.T) *problem.Network {
	net, err := problem.NewNetwork(chain())
	if err != nil {
		t.Fatal(err)
	}
	return net
}

func TestMalformedNetworksAreRefused(t *testing.T) {
	for cause, spoil := range map[string]func([]problem.Node, []problem.Link){
		"repeated":       func(n []problem.Node, _ []problem.Link) { n[1].ID = "a" },
		"neither":        func(n []problem.Node, _ []problem.Link) { n[1].Role = "router" },
		"finite":         func(n []problem.Node, _ []problem.Link) { n[0].MinRate = math.NaN() },
		"0 sinks":        func(n []problem.Node, _ []problem.Link) { n[2].Role, n[3].Role = problem.Source, problem.Source },
		"does not exist": func(_ []problem.Node, l []problem.Link) { l[0].To = 4 },
		"itself":         func(_ []problem.Node, l []problem.Link) { l[0].To = 0 },
		"leaves a sink":  func(_ []problem.Node, l []problem.Link) { l[0].From = 2 },
		"is repeated":    func(_ []problem.Node, l []problem.Link) { l[2].To = 1 },
		"3 samples":      func(_ []problem.Node, l []problem.Link) { l[1].Rates = l[1].Rates[1:] },
		"outside":        func(_ []problem.Node, l []problem.Link) { l[1].Rates[0] = math.NaN() },
	} {
		nodes, links := chain()
		spoil(nodes, links)
		if _, err := problem.NewNetwork(nodes, links); !errors.Is(err, problem.ErrInvalid) || !strings.Contains(err.Error(), cause) {
			t.Errorf("want %q, got %v", cause, err)
		}
	}
}

func TestMalformedModelsAreRefused(t *testing.T) {
	for cause, spoil := range map[string]func(*problem.Model){
		"risk":       func(m *problem.Model) { m.Risk = "variance" },
		"utility":    func(m *problem.Model) { m.Utility = "" },
		"beta":       func(m *problem.Model) { m.Beta = 1.1 },
		"kappa":      func(m *problem.Model) { m.Kappa = math.NaN() },
		"chance":     func(m *problem.Model) { m.Risk, m.Beta = "chance", 0.4 },
		"not a sink": func(m *problem.Model) { m.Open = []string{"a"} },
		"twice":      func(m *problem.Model) { m.Open, m.Closed = []string{"ap"}, []string{"ap"} },
		"l1":         func(m *problem.Model) { m.MaxSinks, m.Select = 1, problem.L1 },
	} {
		m := problem.DefaultModel()
		spoil(&m)
		if err := m.Validate(chainNetwork(t)); !errors.Is(err, problem.ErrInvalid) || !strings.Contains(err.Error(), cause) {
			t.Errorf("want %q, got %v", cause, err)
		}
	}
}

// With shares of 1/2 on both links, a's overflow is (−¼, −¼, 0, ¼), b's is
// (0, 0, −¼, −½), and their mean rates are 5/16 and 3/16.
func TestScoresWorkedOutByHand(t *testing.T) {
	for name, c := range map[string]struct {
		set                  func(*problem.Model)
		objective, violation float64
	}{
		"avar":          {func(m *problem.Model) { m.Beta = 0.5 }, 0.125 + 0.1, 0},
		"avar at 1":     {func(m *problem.Model) { m.Beta = 1 }, 0.25 + 0.1, 0},
		"l1":            {func(m *problem.Model) { m.Beta, m.Select = 0, problem.L1 }, 0.0625 + 0.05, 0},
		"semideviation": {func(m *problem.Model) { m.Risk = "semideviation" }, -0.25 + 0.09375 + 0.09375 + 0.1, 0},
		"worst":         {func(m *problem.Model) { m.Risk = "worst" }, 0.1, 0.25},
		"margin":        {func(m *problem.Model) { m.Risk, m.Tau = "mean", 0.1 }, 0.1, 0.0375},
		"linear":        {func(m *problem.Model) { m.Risk, m.Sigma = "mean", 2 }, 0.1 - 1, 0},
		"min":           {func(m *problem.Model) { m.Risk, m.Sigma, m.Utility = "mean", 1, problem.MinRate }, 0.1 - 0.1875, 0},
		"log":           {func(m *problem.Model) { m.Risk, m.Sigma, m.Utility = "mean", 1, problem.Log }, 0.1 - math.Log(15.0/256), 0},
		"total":         {func(m *problem.Model) { m.Risk, m.TotalRate = "mean", 0.4 }, 0.1, 0.1},
		"forced":        {func(m *problem.Model) { m.Risk, m.Open, m.Closed = "mean", []string{"spare"}, []string{"ap"} }, 0.2, 0.5},
	} {
		m := problem.DefaultModel()
		c.set(&m)
		got := problem.Evaluate(chainNetwork(t), m, problem.Routing{0.5, 0.5, 0})
		if math.Abs(got.Objective-c.objective)+math.Abs(got.MaxViolation-c.violation) > 1e-12 || got.ViolationRatio != 0.125 {
			t.Errorf("%s: objective %v, violation %v, ratio %v", name, got.Objective, got.MaxViolation, got.ViolationRatio)
		}
	}
}

func TestAVaRIsItsMinimumOverThresholds(t *testing.T) {
	property := rapid.Custom(func(t *rapid.T) [2]float64 {
		overflow := rapid.SliceOfN(rapid.Float64Range(-1, 1), 1, 30).Draw(t, "overflow")
		m := problem.Model{Risk: "avar", Beta: rapid.Float64Range(0, 0.99).Draw(t, "beta")}
		want := math.Inf(1)
		for _, alpha := range append(slices.Clone(overflow), 0) {
			alpha = max(0, alpha)
			value := alpha
			for _, g := range overflow {
				value += max(0, g-alpha) / (float64(len(overflow)) * (1 - m.Beta))
			}
			want = min(want, value)
		}
		got, _ := m.Envelope(len(overflow)).Assess(overflow, 0)
		return [2]float64{got, want}
	})
	for seed := range 300 {
		if pair := property.Example(seed); math.Abs(pair[0]-pair[1]) > 1e-12 {
			t.Fatalf("seed %d: %v, by (10) %v", seed, pair[0], pair[1])
		}
	}
}

func TestDiagnoseNamesTheCause(t *testing.T) {
	for want, set := range map[problem.Cause]func(*problem.Model){
		"":                 func(*problem.Model) {},
		problem.NoPath:     func(m *problem.Model) { m.Closed = []string{"ap"} },
		problem.Bottleneck: func(m *problem.Model) { m.Tau = 0.5 },
		problem.RateCap:    func(m *problem.Model) { m.TotalRate = 0.2 },
	} {
		m := problem.DefaultModel()
		set(&m)
		got := problem.Diagnose(chainNetwork(t), m)
		if want == "" && len(got) > 0 || want != "" && (len(got) != 1 || got[0].Source != "a" || got[0].Cause != want) {
			t.Errorf("want %q, got %v", want, got)
		}
	}
}

func TestResultsSurviveJSON(t *testing.T) {
	net, m := chainNetwork(t), problem.DefaultModel()
	for _, want := range []*problem.Result{
		problem.NewResult(net, m, problem.Converged, problem.Routing{0.1 + 0.2, 0.5, 0}, 0.3),
		problem.NewResult(net, m, problem.Interrupted, nil, math.Inf(-1)),
		problem.NewInfeasible(net, m, []problem.Unserved{{Source: "a", Cause: problem.NoPath}}),
	} {
		encoded, err := json.Marshal(want)
		got := new(problem.Result)
		if err = errors.Join(err, json.Unmarshal(encoded, got)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%v: %+v became %+v", err, want, got)
		}
	}
}

func TestRoutingsAreCheckedAgainstTheNetwork(t *testing.T) {
	net, want := chainNetwork(t), problem.Routing{0.5, 0.25, 0}
	if got, err := problem.NewRouting(net, want.Shares(net)); err != nil || !slices.Equal(got, want) {
		t.Errorf("%v, %v", got, err)
	}
	for _, shares := range [][]problem.Share{{{"b", "a", 1}}, {{"x", "b", 1}}, {{"a", "b", -1}}, {{"a", "b", 0.1}, {"a", "b", 0.1}}} {
		if _, err := problem.NewRouting(net, shares); !errors.Is(err, problem.ErrInvalid) {
			t.Errorf("%v: %v", shares, err)
		}
	}
}
