package actors_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"adalnet/actors"
	"adalnet/problem"
	"adalnet/problem/central"
	"adalnet/problem/problemtest"
)

const referenceTolerance = 1e-4

// referenceCase is one combination of risk, utility and caps.
type referenceCase struct {
	risk               string
	utility            problem.Utility
	maxRate, totalRate bool
}

func referenceCases() []referenceCase {
	var cases []referenceCase
	for _, risk := range []string{"avar", "semideviation", "mean", "worst"} {
		for _, utility := range []problem.Utility{problem.Linear, problem.Log, problem.MinRate} {
			for caps := range 4 {
				cases = append(cases, referenceCase{risk, utility, caps&1 != 0, caps&2 != 0})
			}
		}
	}
	return cases
}

// draw returns the case's problem for a seed, with demands up to so many orders of
// magnitude apart. A fifth are under a load that few networks can carry.
func (c referenceCase) draw(seed uint64, decades float64) (*problem.Network, problem.Model) {
	dice := rand.New(rand.NewPCG(seed, 3))
	pick := func(values ...float64) float64 { return values[dice.IntN(len(values))] }
	m := problem.Model{
		Risk: c.risk, Utility: c.utility, Select: problem.L1,
		Beta: pick(0, 0.5, 0.9, 0.9, 1), Theta: pick(0.3, 1), Sigma: pick(0.1, 1, 3), Kappa: pick(0, 0.1, 0.1, 1), Tau: pick(0, 0, 0, 0.02, 0.25),
	}
	if c.utility == problem.Linear {
		m.Sigma *= pick(0, 1)
	}
	random := problemtest.RandomNetwork(seed)
	nodes, demand := slices.Clone(random.Nodes), 0.0
	demands := rand.New(rand.NewPCG(seed, 4))
	for k, i := range random.Sources() {
		nodes[i].MinRate *= math.Pow(10, -decades*demands.Float64())
		nodes[i].MaxRate = nil
		if c.maxRate && (k == 0 || dice.IntN(2) == 0) {
			nodes[i].MaxRate = new(nodes[i].MinRate + m.Tau + pick(0, 0.05, 0.1, 0.3))
		}
		demand += nodes[i].MinRate + m.Tau
	}
	if c.totalRate {
		m.TotalRate = demand + pick(0.02, 0.2, 1)
	}
	net, err := problem.NewNetwork(nodes, random.Links)
	if err != nil {
		panic(err)
	}
	return net, m
}

// TestActorsAgreeWithCLP runs a failing seed alone as -run 'AgreeWithCLP/seed=17,'.
func TestActorsAgreeWithCLP(t *testing.T) {
	problemtest.RequireTool(t, "clp")
	cases, rounds := referenceCases(), 3
	if os.Getenv("ADALNET_LONG") != "" {
		rounds = 40
	} else if testing.Short() {
		rounds = 1
	}
	for seed := range rounds * len(cases) {
		c, method := cases[seed%len(cases)], []actors.Method{actors.ADAL, actors.ADAL, actors.ADMM}[seed/len(cases)%3]
		t.Run(fmt.Sprintf("seed=%d,%s,%v", seed, method, c), func(t *testing.T) {
			net, m := c.draw(uint64(seed), float64(4*((seed+seed/len(cases))%2)))
			agreeWithCLP(t, net, m, method)
		})
	}
}

func agreeWithCLP(t *testing.T, net *problem.Network, m problem.Model, method actors.Method) {
	t.Helper()
	want, err := central.Solve(t.Context(), net, m, central.Options{Routes: problem.AnyRoutes})
	if err != nil || want.Status != problem.Converged && want.Status != problem.Infeasible {
		t.Fatalf("%+v: CLP: %+v, %v", m, want, err)
	}
	got, err := actors.Solve(t.Context(), net, m, actors.Options{Method: method, Tolerance: referenceTolerance, Workers: 1})
	if err != nil {
		t.Fatalf("%+v: %v", m, err)
	}
	if got.Status != want.Status {
		t.Fatalf("%+v: the actors end as %s after %d iterations (gap %.2g, violation %.2g), CLP as %s %v",
			m, got.Status, got.Iterations, got.Gap, got.MaxViolation, want.Status, want.Notes)
	}
	if want.Status == problem.Infeasible {
		if len(got.Unserved) == 0 {
			t.Errorf("%+v: the actors name no source that cannot be served", m)
		}
		return
	}
	routing, err := problem.NewRouting(net, got.Routing)
	if err != nil {
		t.Fatal(err)
	}
	score := problem.Evaluate(net, m, routing)
	if score.Objective != got.Objective || score.MaxViolation > referenceTolerance {
		t.Errorf("%+v: the routing scores %v with violation %.2g, but the result says %v", m, score.Objective, score.MaxViolation, got.Objective)
	}
	if starvation := score.Starvation(net, m); starvation > referenceTolerance {
		t.Errorf("%+v: a source lacks %.2g of its demand", m, 10*starvation)
	}
	if math.Abs(got.Objective-want.Objective) > referenceTolerance*m.ObjectiveScale(net, got.Objective)+central.DefaultTolerance*max(1, math.Abs(want.Objective)) {
		t.Errorf("%+v: objective %.8f (violation %.2g), but the optimum is %.8f", m, got.Objective, got.MaxViolation, want.Objective)
	}
	if got.LowerBound > want.Objective && problem.Gap(want.Objective, got.LowerBound) > 1e-7 {
		t.Errorf("%+v: the bound %.9f is above the optimum %.9f", m, got.LowerBound, want.Objective)
	}
}
