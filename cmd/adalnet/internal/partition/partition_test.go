package partition_test

import (
	"fmt"
	"slices"
	"testing"

	"adalnet/cmd/adalnet/internal/partition"
	"adalnet/problem"
	"adalnet/problem/problemtest"
	"adalnet/problem/scenario"
)

func TestNoPartIsEmpty(t *testing.T) {
	for seed := range uint64(100) {
		net := problemtest.RandomNetwork(seed)
		for parts := 1; parts <= len(net.Nodes); parts++ {
			used := slices.Compact(slices.Sorted(slices.Values(partition.Split(net, parts))))
			if len(used) != parts || used[parts-1] != parts-1 {
				t.Fatalf("seed %d: asked for %d parts, got %v", seed, parts, used)
			}
		}
	}
}

func TestARingOfCliquesIsCutBetweenThem(t *testing.T) {
	const cliques, size = 4, 6
	var nodes []problem.Node
	var links []problem.Link
	for i := range cliques * size { // node i is in clique i mod cliques
		nodes = append(nodes, problem.Node{ID: fmt.Sprint(i), Role: problem.Source})
		for j := i + cliques; j < cliques*size; j += cliques {
			links = append(links, problem.Link{From: i, To: j, Rates: []float64{1}})
		}
		if i < cliques {
			links = append(links, problem.Link{From: i, To: (i + 1) % cliques, Rates: []float64{1}})
		}
	}
	net, err := problem.NewNetwork(append(nodes, problem.Node{ID: "sink", Role: problem.Sink}), links)
	if err != nil {
		t.Fatal(err)
	}
	if cut := partition.Cut(net, partition.Split(net, cliques)); cut != cliques {
		t.Errorf("cut %d links, where %d would do", cut, cliques)
	}
}

func TestAFieldIsBalancedAndCutLessThanByStrips(t *testing.T) {
	net, err := scenario.Generate(scenario.Layout{Sources: 600, Samples: 2, Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	var xs []float64
	for _, node := range net.Nodes {
		xs = append(xs, node.Position.X)
	}
	sorted := slices.Sorted(slices.Values(xs))
	for _, parts := range []int{2, 3, 8} {
		part, strips, work := partition.Split(net, parts), make([]int, len(xs)), make([]int, parts)
		for node, x := range xs {
			strips[node] = slices.Index(sorted, x) * parts / len(xs)
		}
		for _, source := range net.Sources() {
			work[part[source]] += len(net.In(source)) + len(net.Out(source))
		}
		if cut, byStrips := partition.Cut(net, part), partition.Cut(net, strips); cut >= byStrips {
			t.Errorf("%d parts: cut %d links, where strips cut %d", parts, cut, byStrips)
		}
		if slices.Max(work) > slices.Min(work)*6/5 {
			t.Errorf("%d parts: unequal work %v", parts, work)
		}
	}
}
