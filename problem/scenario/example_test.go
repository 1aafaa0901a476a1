package scenario_test

import (
	"fmt"
	"log"

	"adalnet/problem/scenario"
)

func ExampleLoad() {
	net, err := scenario.Load("../../examples/office")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(net.Sources()), "sources,", len(net.Sinks()), "sinks,", net.Samples, "samples")
	// Output: 12 sources, 6 sinks, 50 samples
}

func ExampleGenerate() {
	channel := scenario.DefaultPathLoss()
	channel.Interfered = []string{"s4", "ap2"}
	net, err := scenario.Generate(scenario.Layout{Sources: 7, Sinks: 3, Seed: 1, PathLoss: &channel})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(net.Nodes), "nodes,", net.Samples, "samples, min rate", net.Nodes[0].MinRate)
	// Output: 10 nodes, 100 samples, min rate 0.15
}
