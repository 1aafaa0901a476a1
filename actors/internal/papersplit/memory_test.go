package papersplit

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"adalnet/problem"
)

func TestOnlyMemoryOutOfProportionIsRefused(t *testing.T) {
	const sinks = 2 // the first nodes
	for name, c := range map[string]struct {
		sources, samples int
		hears            func(source int) []int
		refused          bool
	}{
		"a few around sinks":  {300, 10, func(int) []int { return []int{0, 1} }, false},
		"many around sinks":   {1000, 10, func(int) []int { return []int{0, 1} }, true},
		"many around a relay": {800, 100, func(source int) []int { return []int{min(source-sinks, 1) * sinks} }, true},
		"a long chain":        {5000, 5000, func(source int) []int { return []int{source - 1} }, false},
	} {
		var nodes []problem.Node
		var links []problem.Link
		rates := slices.Repeat([]float64{0.5}, c.samples)
		for i := range sinks + c.sources {
			if nodes = append(nodes, problem.Node{ID: fmt.Sprint("n", i), Role: problem.Sink}); i >= sinks {
				nodes[i].Role = problem.Source
				for _, to := range c.hears(i) {
					links = append(links, problem.Link{From: i, To: to, Rates: rates})
				}
			}
		}
		net, err := problem.NewNetwork(nodes, links)
		if err != nil {
			t.Fatal(err)
		}
		err = Check(net, problem.DefaultModel(), Settings{})
		if c.refused != (errors.Is(err, problem.ErrInvalid) && strings.Contains(err.Error(), "--one-hop")) || !c.refused && err != nil {
			t.Errorf("%s: %v", name, err)
		}
		if err := Check(net, problem.DefaultModel(), Settings{OneHop: true}); err != nil {
			t.Errorf("%s, over one hop: %v", name, err)
		}
	}
}
