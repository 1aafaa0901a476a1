package actors_test

import (
	"context"
	"fmt"
	"log"

	"adalnet/actors"
	"adalnet/problem"
	"adalnet/problem/scenario"
)

func ExampleSolve() {
	net, err := scenario.Load("../examples/office")
	if err != nil {
		log.Fatal(err)
	}
	result, err := actors.Solve(context.Background(), net, problem.DefaultModel(), actors.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Status, "with a proven gap within 0.001:", result.Gap <= 1e-3)
	// Output: converged with a proven gap within 0.001: true
}

// A link that is better on average, but fails now and then, loses to a steady one.
func ExampleSolve_network() {
	net, err := problem.NewNetwork(
		[]problem.Node{
			{ID: "sensor", Role: problem.Source, MinRate: 0.3},
			{ID: "hall", Role: problem.Sink},
			{ID: "roof", Role: problem.Sink},
		},
		[]problem.Link{
			{From: 0, To: 1, Rates: []float64{1, 1, 1, 1, 0}},
			{From: 0, To: 2, Rates: []float64{0.6, 0.6, 0.5, 0.6, 0.6}},
		})
	if err != nil {
		log.Fatal(err)
	}
	model := problem.DefaultModel()
	model.Select = problem.L1
	for _, model.Risk = range []string{"mean", "avar"} {
		result, err := actors.Solve(context.Background(), net, model, actors.Options{Tolerance: 1e-8})
		if err != nil {
			log.Fatal(err)
		}
		for _, s := range result.Routing {
			fmt.Printf("%s: %s → %s for %.3f of its time\n", model.Risk, s.From, s.To, s.Share)
		}
	}
	// Output:
	// mean: sensor → hall for 0.375 of its time
	// avar: sensor → hall for 0.050 of its time
	// avar: sensor → roof for 0.500 of its time
}
