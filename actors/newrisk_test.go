package actors_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"regexp"
	"strings"
	"testing"

	"adalnet/actors"
	"adalnet/problem"
	"adalnet/problem/problemtest"
)

// blend is (1−θ)·mean G + θ·AV@R of max(0, G).
type blend struct{}

func (blend) Envelope(m problem.Model, samples int) (problem.Envelope, error) {
	tail := min(1, 1/(float64(samples)*(1-m.Beta)))
	return problem.Envelope{MeanWeight: 1 - m.Theta, Cap: m.Theta * tail, Budget: m.Theta}, nil
}

func init() { problem.RegisterRisk("blend", blend{}) }

// A source has a steady link, and a faster one that fails in one sample of four.
// With more weight on the tail it moves time to the steady one.
func Example_newRiskMeasure() {
	net, err := problem.NewNetwork(
		[]problem.Node{{ID: "s", Role: problem.Source, MinRate: 0.3}, {ID: "steady", Role: problem.Sink}, {ID: "fast", Role: problem.Sink}},
		[]problem.Link{{From: 0, To: 1, Rates: []float64{0.5, 0.5, 0.5, 0.5}}, {From: 0, To: 2, Rates: []float64{1, 1, 1, 0}}})
	if err != nil {
		log.Fatal(err)
	}
	for _, theta := range []float64{0.1, 0.9} {
		m := problem.Model{Risk: "blend", Beta: 0.75, Theta: theta, Utility: problem.Linear, Select: problem.L1}
		result, err := actors.Solve(context.Background(), net, m, actors.Options{Tolerance: 1e-5})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("theta %.1f: objective %.3f, %.2f of the time on the steady link\n", theta, result.Objective, result.Nodes[1].Inflow/0.5)
	}
	// Output:
	// theta 0.1: objective -0.375, 0.00 of the time on the steady link
	// theta 0.9: objective -0.030, 0.60 of the time on the steady link
}

func TestANewRiskMeasureAgreesWithCLP(t *testing.T) {
	problemtest.RequireTool(t, "clp")
	for seed := range uint64(8) {
		net, m := referenceCase{risk: "blend", utility: problem.Linear}.draw(seed, 4)
		agreeWithCLP(t, net, m, actors.ADAL)
	}
}

func TestTheManualShowsThisRiskMeasure(t *testing.T) {
	manual, err := os.ReadFile("../docs/model.md")
	if err != nil {
		t.Fatal(err)
	}
	source, err := os.ReadFile("newrisk_test.go")
	if err != nil {
		t.Fatal(err)
	}
	shown := regexp.MustCompile("(?s)```go\n(// blend.*?)```").FindSubmatch(manual)
	if shown == nil || !strings.Contains(string(source), string(shown[1])) {
		t.Error("the example in docs/model.md is not the one tested here")
	}
}
