package scenario_test

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"adalnet/problem"
	"adalnet/problem/central"
	"adalnet/problem/problemtest"
	"adalnet/problem/scenario"
)

func TestGenerateIsSeeded(t *testing.T) {
	walled := scenario.DefaultPathLoss()
	walled.RandomWalls, walled.RandomInterfered = 5, 2
	for _, model := range []*scenario.PathLoss{nil, &walled} {
		generate := func(seed uint64) *problem.Network {
			return must(scenario.Generate(scenario.Layout{Seed: seed, Samples: 5, PathLoss: model}))
		}
		if !reflect.DeepEqual(generate(1), generate(1)) || reflect.DeepEqual(generate(1), generate(2)) {
			t.Errorf("with %+v, the seed does not decide the scenario", model)
		}
	}
}

func TestGeneratedSourcesAllHaveAPath(t *testing.T) {
	for _, shape := range scenario.Shapes() {
		for sources := 1; sources <= 70; sources++ {
			sinks := 1 + sources*sources%7
			net := must(scenario.Generate(scenario.Layout{Shape: shape, Sources: sources, Sinks: sinks, Samples: 1, Seed: uint64(sources)}))
			if len(net.Sources()) != sources || len(net.Sinks()) != sinks || slices.Contains(net.ReachesSink(nil), false) {
				t.Errorf("a %s of %d sources and %d sinks gave %+v", shape, sources, sinks, net.Nodes)
			}
		}
	}
}

func TestShapesHaveTheirLinks(t *testing.T) {
	for shape, want := range map[scenario.Shape]struct{ sinks, fewestLinks, mostLinks int }{
		scenario.Grid:  {25, 650, 800},
		scenario.Chain: {1, 199, 199},
		scenario.Mesh:  {2, 600, 800},
		scenario.Room:  {5, 100 * 104, 100 * 104},
		scenario.Star:  {1, 100, 100},
	} {
		net := must(scenario.Generate(scenario.Layout{Shape: shape, Sources: 100, Samples: 1}))
		if links := len(net.Links); len(net.Sinks()) != want.sinks || links < want.fewestLinks || links > want.mostLinks {
			t.Errorf("a %s has %d sinks and %d links, want %+v", shape, len(net.Sinks()), links, want)
		}
	}
}

func TestSpreadChangesOnlyTheDemands(t *testing.T) {
	equal := must(scenario.Generate(scenario.Layout{Sources: 5, Samples: 2}))
	for heavy, want := range map[float64][]float64{0: {2e-5, 2e-4, 2e-3, 0.02, 0.2}, 0.4: {2e-5, 2e-5, 2e-5, 0.2, 0.2}} {
		net := must(scenario.Generate(scenario.Layout{Sources: 5, Samples: 2, MinRate: new(0.2), Spread: 1e4, Heavy: heavy}))
		var rates []float64
		for _, i := range net.Sources() {
			rates = append(rates, net.Nodes[i].MinRate)
		}
		if slices.Sort(rates); !slices.Equal(rates, want) || !reflect.DeepEqual(net.Links, equal.Links) {
			t.Errorf("with heavy %v the min rates are %v, want %v, on the same links", heavy, rates, want)
		}
	}
}

func TestGeneratedScenariosAreFeasible(t *testing.T) {
	problemtest.RequireTool(t, "clp")
	model := problem.DefaultModel()
	model.Risk, model.Select = "mean", problem.L1
	walled := scenario.DefaultPathLoss()
	walled.RandomWalls, walled.WallLoss = 30, 15
	for _, layout := range []scenario.Layout{
		{Sources: 1, Sinks: 1, Samples: 1}, {Sources: 300, Samples: 2},
		{Sources: 200, Sinks: 1, Samples: 3}, {Sources: 60, Samples: 5, PathLoss: &walled},
		{Shape: scenario.Chain, Sources: 80, Samples: 3}, {Shape: scenario.Star, Sources: 30, Sinks: 3, Samples: 3},
		{Sources: 150, Sinks: 1, Samples: 3, Spread: 1e4}, {Shape: scenario.Mesh, Sources: 99, Samples: 3, Spread: 1e3, Heavy: 0.1},
	} {
		net := must(scenario.Generate(layout))
		result, err := central.Solve(t.Context(), net, model, central.Options{})
		if err != nil || result.Status != problem.Converged || !(net.Nodes[0].MinRate > 0) {
			t.Errorf("%+v with min rate %v: %v", layout, net.Nodes[0].MinRate, err)
		}
	}
}

func TestDefaultsResembleTheReferenceField(t *testing.T) {
	figures := func(net *problem.Network) map[string]float64 {
		var means, deviations []float64
		for _, link := range net.Links {
			mean, deviation := stat.MeanStdDev(link.Rates, nil)
			means, deviations = append(means, mean), append(deviations, deviation)
		}
		return map[string]float64{
			"degree": float64(len(net.Links)) / float64(len(net.Sources())), "sinks": float64(len(net.Sinks())),
			"mean": stat.Mean(means, nil), "deviation": stat.Mean(deviations, nil), "min rate": net.Nodes[0].MinRate,
		}
	}
	want := figures(problemtest.Shared(t, "field200"))
	for name, got := range figures(must(scenario.Generate(scenario.Layout{Sources: 200}))) {
		if math.Abs(got/want[name]-1) > 0.1 {
			t.Errorf("%s is %.3g, against %.3g", name, got, want[name])
		}
	}
}

func TestRadioFollowsEquations26And27(t *testing.T) {
	radio := scenario.Radio{NoiseFloor: -90, K: 0.4, R0: 0.8}
	// 10 dB above the noise, k·P/P_N₀ is 4.
	if got, want := radio.Rate(-80), 0.8*(1-math.Erfc(2)); math.Abs(got-want) > 1e-12 || math.Abs(radio.RSSI(got)+80) > 1e-9 {
		t.Errorf("the rate is %v, want %v; its RSSI is %v", got, want, radio.RSSI(got))
	}
}

// cross has a sink with a source 10 m to its east, west and north.
func cross() []problem.Node {
	node := func(id string, role problem.Role, x, y float64) problem.Node {
		return problem.Node{ID: id, Role: role, MinRate: 0.2, Position: &problem.Point{X: x, Y: y}}
	}
	return []problem.Node{
		node("ap", problem.Sink, 0, 0), node("east", problem.Source, 10, 0),
		node("west", problem.Source, -10, 0), node("north", problem.Source, 0, 10),
	}
}

func TestPathLossFollowsEquation25(t *testing.T) {
	model := scenario.DefaultPathLoss()
	model.Fading, model.Interfered, model.InterferenceChance = 0, []string{"north"}, 0.25
	model.Walls = []scenario.Wall{{From: problem.Point{X: 5, Y: -1}, To: problem.Point{X: 5, Y: 1}, Loss: 7}}
	net := must(scenario.Generate(scenario.Layout{Nodes: cross(), Samples: 2000, PathLoss: &model}))
	rates := func(from, to int) []float64 {
		l, _ := net.Find(from, to)
		return net.Links[l].Rates
	}
	const open = -45 - 40 // at 10 m
	for name, c := range map[string]struct{ got, dBm float64 }{
		"in the open":    {slices.Min(rates(2, 0)), open},
		"through a wall": {slices.Max(rates(1, 0)), open - 7},
		"undisturbed":    {slices.Max(rates(3, 0)), open},
		"interfered":     {slices.Min(rates(3, 0)), open - 25},
	} {
		if want := model.Radio.Rate(c.dBm); math.Abs(c.got-want) > 0.0005 {
			t.Errorf("%s: the rate is %v, want %v", name, c.got, want)
		}
	}
	if together := stat.Correlation(rates(3, 0), rates(1, 3), nil); together < 0.999 {
		t.Errorf("interference hits the links out of and into a node with a correlation of %v", together)
	}
	if mean := stat.Mean(rates(3, 0), nil); math.Abs(mean-(0.75*0.843+0.25*0.063)) > 0.03 {
		t.Errorf("interference leaves a mean rate of %v", mean)
	}
	if _, linked := net.Find(1, 2); linked || net.Nodes[1].MinRate != 0.2 {
		t.Errorf("a link reaches 20 m, or a given min rate changed: %+v", net.Nodes)
	}
}

func TestFadingHasItsDeviation(t *testing.T) {
	model := scenario.DefaultPathLoss()
	model.Fading = 2
	var power []float64
	for _, rate := range must(scenario.Generate(scenario.Layout{Nodes: cross(), Samples: 2000, PathLoss: &model})).Links[0].Rates {
		power = append(power, model.Radio.RSSI(min(rate, 0.9995)))
	}
	if mean, deviation := stat.MeanStdDev(power, nil); math.Abs(mean+85) > 0.2 || math.Abs(deviation-2) > 0.2 {
		t.Errorf("the power is %.2f ± %.2f dBm", mean, deviation)
	}
}

func TestGenerateRefusesBadLayouts(t *testing.T) {
	with := func(change func(*scenario.PathLoss)) scenario.Layout {
		model := scenario.DefaultPathLoss()
		change(&model)
		return scenario.Layout{PathLoss: &model}
	}
	for cause, layout := range map[string]scenario.Layout{
		"sources must be":  {Sources: -1},
		"nodes × samples":  {Sources: 1e6, Samples: 1e6},
		"more than 500 ":   {Sources: 100, Samples: 1e6},
		"min-rate must be": {MinRate: new(math.NaN())},
		"not one of":       {Shape: "ring"},
		"spread must be":   {Spread: 0.5},
		"heavy must be":    {Spread: 10, Heavy: 2},
		"needs a spread":   {Heavy: 0.1},
		"within reach":     {Spacing: 1000},
		"needs a position": {Nodes: []problem.Node{{ID: "a", Role: problem.Source}, {ID: "z", Role: problem.Sink}}},
		"exponent must be": with(func(p *scenario.PathLoss) { p.Exponent = 0 }),
		"r0 must be":       with(func(p *scenario.PathLoss) { p.Radio.R0 = 2 }),
		"no such node":     with(func(p *scenario.PathLoss) { p.Interfered = []string{"x"} }),
		"interferers must": with(func(p *scenario.PathLoss) { p.RandomInterfered = 99 }),
	} {
		_, err := scenario.Generate(layout)
		requireInvalid(t, err, cause)
	}
}
