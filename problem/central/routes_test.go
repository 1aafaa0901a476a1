package central_test

import (
	"fmt"
	"math"
	"testing"

	"adalnet/problem"
	"adalnet/problem/central"
	"adalnet/problem/scenario"
)

func TestInOneRoomEverySourceSendsStraightToTheSink(t *testing.T) {
	const sources = 6
	minRates := map[string]float64{"idle": 0}
	links := []link{{"idle", "ap", []float64{1, 1}}}
	for i := range sources {
		from := fmt.Sprint(i)
		minRates[from] = 0.01
		links = append(links, link{from, "ap", []float64{0.8, 0.9}})
		for j := range sources {
			if j != i {
				links = append(links, link{from, fmt.Sprint(j), []float64{1, 1}})
			}
		}
	}
	got := solveWith(t, network(t, minRates, links...), problem.DefaultModel(), central.Options{})
	if got.Status != problem.Converged || len(got.Routing) != sources || got.Settings.Routes != problem.FewRoutes {
		t.Fatalf("%s under %q with the routes %v", got.Status, got.Settings.Routes, got.Routing)
	}
	for _, share := range got.Routing {
		if share.To != "ap" || share.Share < 0.99 {
			t.Errorf("%+v, want all of the time to ap", share)
		}
	}
}

func TestASourceWithoutRoomDoesNotTakeTheOthers(t *testing.T) {
	perfect := []float64{1}
	net := network(t, map[string]float64{"full": 1, "far": 0.01, "near": 0.01},
		link{"full", "ap", perfect}, link{"far", "near", perfect}, link{"near", "ap", perfect}, link{"far", "full", perfect})
	for _, node := range solveWith(t, net, problem.DefaultModel(), central.Options{}).Nodes {
		if node.Role == problem.Source && node.Rate < 0.3 {
			t.Errorf("%s gets a rate of %g", node.ID, node.Rate)
		}
	}
}

func TestFewRoutesKeepTheOptimum(t *testing.T) {
	const sources = 20
	net := generate(t, scenario.Layout{Sources: sources, Sinks: 4, Samples: 10, Seed: 2, MinRate: new(0.02)})
	for _, selection := range []problem.Selection{problem.L1, problem.Reweight, problem.Exact} {
		m := model(func(m *problem.Model) { m.Select = selection })
		want, got := solve(t, net, m), solveWith(t, net, m, central.Options{})
		if got.Status != problem.Converged || math.Abs(got.Objective/want.Objective-1) > 1e-6 || len(got.Notes) > 0 {
			t.Errorf("%s: %s at %.9g, want %.9g: %v", selection, got.Status, got.Objective, want.Objective, got.Notes)
		}
		if len(got.Routing) > 3*sources {
			t.Errorf("%s: %d routes", selection, len(got.Routing))
		}
	}
}
