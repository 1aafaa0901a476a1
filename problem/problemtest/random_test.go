package problemtest

import (
	"reflect"
	"slices"
	"testing"

	"adalnet/problem"
)

func TestRandomNetworksHaveEveryOddity(t *testing.T) {
	const seeds = 300
	counts := map[string]int{}
	for seed := range uint64(seeds) {
		net := RandomNetwork(seed)
		if !reflect.DeepEqual(net, RandomNetwork(seed)) {
			t.Fatalf("seed %d gives different networks", seed)
		}
		anyLink := func(rate float64) bool {
			return slices.ContainsFunc(net.Links, func(l problem.Link) bool { return slices.Contains(l.Rates, rate) })
		}
		for oddity, has := range map[string]bool{
			"one source":     len(net.Sources()) == 1,
			"one sample":     net.Samples == 1,
			"ties":           anyLink(0) && anyLink(1),
			"relay":          net.Nodes[0].MinRate == 0,
			"cap":            net.Nodes[0].MaxRate != nil,
			"unreached sink": len(net.In(len(net.Nodes)-1)) == 0,
			"unserved":       len(problem.Diagnose(net, problem.DefaultModel())) > 0,
		} {
			if has {
				counts[oddity]++
			}
		}
	}
	if len(counts) != 7 || counts["unserved"] > seeds/5 {
		t.Errorf("of %d networks: %v", seeds, counts)
	}
}
