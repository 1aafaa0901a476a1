package reproduce

import (
	"fmt"
	"slices"

	"adalnet/actors"
	"adalnet/cmd/adalnet/internal/chart"
	"adalnet/cmd/adalnet/internal/report"
	"adalnet/cmd/adalnet/internal/solver"
	"adalnet/problem"
	"adalnet/problem/scenario"
)

const secondScenario = "20 sources that need a rate of 0.15, 15 candidate sinks and 50 samples, with AV@R at β=0.9, σ=1 and κ=0.4."

func secondLayout(seed uint64) scenario.Layout {
	return scenario.Layout{Sources: 20, Sinks: 15, Samples: 50, Seed: seed, MinRate: new(0.15)}
}

func secondModel(selection problem.Selection) problem.Model { return model("avar", 1, 0.4, selection) }

var convergence = study{
	name:    "convergence",
	heading: "ADAL as published, on 20 sources",
	setup: []string{secondScenario + " The actors run the paper's split with ρ=0.05 on the convex problem (12), without reweighting, " +
		"so that there is one optimum to compare with. They run 50,000 iterations, unless they prove a tolerance of 1e-6 sooner."},
	layout: secondLayout,
	findings: []finding{{
		figures: "4", topic: "ADAL converges",
		claim:   "The cost converges to that of the central method, and the residuals of all three kinds of constraint vanish.",
		test:    "The last objective is within 0.1% of CLP's. The residuals oscillate, so each must stay below 0.01 throughout the last tenth of the run.",
		columns: []string{"iterations", "objective, ADAL", "objective, CLP", "residual, time", "residual, mean", "residual, samples"},
	}},
	run: runConvergence,
}

func runConvergence(b bench) ([]observation, error) {
	m := secondModel(problem.L1)
	optimum, err := b.solve(centrally(m))
	if err != nil {
		return nil, err
	}
	// One hop gives the iterates of the published relaying with fewer messages.
	adal, err := b.attempt(solver.Request{Model: m, Actors: actors.Options{
		Split: actors.PaperSplit, OneHop: true, Rho: 0.05, Tolerance: 1e-6, MaxIterations: 50_000, CheckEvery: 25,
	}})
	if err != nil {
		return nil, err
	}
	if len(adal.History) == 0 {
		return nil, fmt.Errorf("%w: ADAL ended as %s before its first check", errUndecided, adal.Status)
	}
	last := adal.History[len(adal.History)-1]
	cells := []string{whole(adal.Iterations), report.Fixed(last.Objective, 4), report.Fixed(optimum.Objective, 4)}
	var late [3]float64
	for _, check := range adal.History[len(adal.History)*9/10:] {
		for k, residual := range check.Residuals {
			late[k] = max(late[k], residual)
		}
	}
	for _, residual := range late {
		cells = append(cells, report.Number(residual, 2))
	}
	cost := chart.Plot{
		Caption: chart.Caption{Name: "figure-04-cost", Title: "Cost by iteration"},
		X:       chart.Axis{Label: "iteration", Log: true},
		Y:       chart.Axis{Label: "objective"},
		Series:  []chart.Series{report.Curve("ADAL", adal.History, func(p problem.Progress) float64 { return p.Objective })},
		Rules:   []chart.Rule{{Label: "central optimum", At: optimum.Objective, Horizontal: true}},
	}
	residuals := report.Residuals(chart.Caption{Name: "figure-04-residuals", Title: "Residuals by iteration"}, adal.History)
	residuals.X = cost.X
	held := problem.Gap(optimum.Objective, last.Objective) <= 1e-3 && slices.Max(late[:]) < 0.01
	return []observation{{held, cells, []chart.Figure{cost, residuals}}}, nil
}

var selection = study{
	name:    "selection",
	heading: "Distributed against central selection, on 20 sources",
	setup: []string{secondScenario + " The actors reweight with ε=0.1 as the paper does, on the link split, which solves the same convex problems sooner. " +
		"CBC solves the mixed-integer program (11). The last columns add adalnet's default search, which the paper lacks and the test ignores."},
	layout: secondLayout,
	findings: []finding{{
		figures: "5", topic: "ADAL selects nearly as few sinks",
		claim:   "With reweighting, ADAL selects only one more sink than the central method.",
		test:    "Reweighting leaves at most one more active sink than the exact optimum has.",
		columns: []string{"sinks, central", "objective, central", "sinks, ADAL", "objective, ADAL", "sinks, with search", "objective, with search"},
	}},
	run: runSelection,
}

func runSelection(b bench) ([]observation, error) {
	var answers []answer
	var cells []string
	for _, request := range []solver.Request{
		{Model: secondModel(problem.Exact), Central: true},
		{Model: secondModel(problem.Reweight), Actors: actors.Options{NoSearch: true}},
		{Model: secondModel(problem.Reweight)},
	} {
		a, err := b.solve(request)
		if err != nil {
			return nil, err
		}
		answers, cells = append(answers, a), append(cells, whole(a.ActiveSinks), report.Fixed(a.Objective, 3))
	}
	exact, reweighted := answers[0], answers[1]
	return []observation{{reweighted.ActiveSinks <= exact.ActiveSinks+1, cells, []chart.Figure{
		b.routes(reweighted, chart.Caption{Name: "figure-05-adal", Title: "ADAL with reweighting"}),
		b.routes(exact, chart.Caption{Name: "figure-05-central", Title: "Central optimum"}),
	}}}, nil
}

// routes is the map of an answer, with no source singled out.
func (b bench) routes(a answer, caption chart.Caption) chart.Map {
	m := report.Map(b.net, a.routing, a.Result)
	m.Caption = caption
	for _, i := range b.net.Sources() {
		m.Places[i].Symbol = chart.Source
	}
	return m
}
