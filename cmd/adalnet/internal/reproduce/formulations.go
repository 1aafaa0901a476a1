package reproduce

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/stat"

	"adalnet/cmd/adalnet/internal/chart"
	"adalnet/cmd/adalnet/internal/report"
	"adalnet/problem"
	"adalnet/problem/scenario"
)

var kappas = []float64{3, 1, 0.3, 0.1, 0.01}

var formulations = study{
	name:    "formulations",
	heading: "Risk, chance and mean on 25 sources",
	setup: []string{
		"25 sources that need a rate of 0.45, 15 candidate sinks, and 100 samples from truncated normal distributions with deep fades.",
		"Risk is AV@R at β=0.9 and κ from 3 down to 0.01; the actors choose its sinks and CLP routes over them. " +
			"Mean and chance are solved exactly by CBC at κ=1, at the strictest τ and β that are feasible and at looser ones. " +
			"At σ=0 they price only sinks, so every feasible routing over the fewest is optimal, and the overflow shown is that of the one CBC returns.",
	},
	layout: func(seed uint64) scenario.Layout {
		return scenario.Layout{Sources: 25, Sinks: 15, Samples: 100, Seed: seed, MinRate: new(0.45)}
	},
	findings: slices.Concat([]finding{
		{figures: "1", topic: "Rate samples", claim: "The samples of a link's rate vary widely.", columns: spreadColumns},
		{
			figures: "2", topic: "The worst case is infeasible",
			claim:   "No routing keeps every source from overflowing in every sample.",
			test:    "CLP finds the worst-case model infeasible with all sinks open.",
			columns: []string{"worst case", "largest feasible τ of mean", "largest feasible β of chance"},
		},
	}, comparisonFindings(0), comparisonFindings(1)),
	run: runFormulations,
}

func comparisonFindings(sigma float64) []finding {
	at := fmt.Sprintf(" at σ=%g", sigma)
	return []finding{{
		figures: "2", topic: "Risk trades sinks for reliability" + at,
		claim:   "As κ falls, the risk-averse model activates more sinks and its violation ratio falls.",
		test:    "From κ=3 to κ=0.01 active sinks rise and the violation ratio falls, and no step on the way raises it by more than half a percentage point.",
		columns: []string{"sinks, κ=3", "sinks, κ=0.01", "violations, κ=3", "violations, κ=0.01"},
	}, {
		figures: "2", topic: "Mean and chance offer no such trade" + at,
		claim:   "The mean and chance models choose few sinks and violate often, however they are set.",
		test:    "At every setting tried, both have a higher violation ratio than risk has at its best.",
		columns: []string{"least violations, risk", "least violations, chance", "least violations, mean"},
	}, {
		figures: "3", topic: "Risk shrinks the tail of overflow" + at,
		claim:   "Minimising AV@R leaves less of the distribution of overflow above 0 than the other two models do.",
		test:    fmt.Sprintf("The tail, which is the mean of max(0, G), is less under risk at the paper's κ=%g than under the strictest chance and mean.", tailKappa(sigma)),
		columns: []string{"tail, risk", "tail, chance", "tail, mean"},
	}}
}

// tailKappa is the κ of the paper's figure 3.
func tailKappa(sigma float64) float64 {
	if sigma == 0 {
		return 0.1
	}
	return 0.01
}

func runFormulations(b bench) ([]observation, error) {
	means, chances := margins(), confidences()
	lastMean, err := b.strictest(means)
	if err != nil {
		return nil, err
	}
	lastChance, err := b.strictest(chances)
	if err != nil {
		return nil, err
	}
	worst, err := b.attempt(centrally(model("worst", 0, 0, problem.L1)))
	if err != nil {
		return nil, err
	}
	observations := []observation{
		scatter(b.net, chart.Caption{Name: "figure-01", Title: "Samples of all links"}),
		{held: worst.Status == problem.Infeasible, cells: []string{
			string(worst.Status), report.Fixed(means[lastMean].Tau, 2), report.Fixed(chances[lastChance].Beta, 2),
		}},
	}
	for _, sigma := range []float64{0, 1} {
		c := comparison{sigma: sigma}
		if c.mean, err = b.exactly(sigma, means, 0, lastMean/2, lastMean); err != nil {
			return nil, err
		}
		if c.chance, err = b.exactly(sigma, chances, min(2, lastChance), lastChance); err != nil {
			return nil, err
		}
		for _, kappa := range kappas {
			a, err := b.chooseThenRoute(model("avar", sigma, kappa, problem.Reweight))
			if err != nil {
				return nil, err
			}
			c.risk = append(c.risk, a)
		}
		observations = append(observations, c.tradeOff(), c.rivals(), c.tails(b))
	}
	return observations, nil
}

// exactly solves some of the models as mixed-integer programs at κ=1.
func (b bench) exactly(sigma float64, models []problem.Model, picks ...int) ([]answer, error) {
	var answers []answer
	for _, k := range slices.Compact(picks) {
		m := models[k]
		m.Sigma, m.Kappa, m.Select = sigma, 1, problem.Exact
		a, err := b.solve(centrally(m))
		if err != nil {
			return nil, err
		}
		answers = append(answers, a)
	}
	return answers, nil
}

// comparison holds the three formulations at one σ, each from loose to strict.
type comparison struct {
	sigma              float64
	risk, chance, mean []answer
}

func (c comparison) caption(figure int, title string) chart.Caption {
	return chart.Caption{Name: fmt.Sprintf("figure-%02d-sigma-%g", figure, c.sigma), Title: title}
}

func (c comparison) tradeOff() observation {
	const wobble = 0.005
	dear, cheap := c.risk[0], c.risk[len(c.risk)-1]
	held := cheap.ActiveSinks > dear.ActiveSinks && cheap.ViolationRatio < dear.ViolationRatio
	for k, a := range c.risk[1:] {
		held = held && a.ViolationRatio <= c.risk[k].ViolationRatio+wobble
	}
	curve := func(label string, answers []answer, note func(k int) string) chart.Series {
		series := chart.Series{Label: label, Kind: chart.LinePoints}
		for k, a := range answers {
			series.Add(float64(a.ActiveSinks), a.ViolationRatio)
			series.Notes = append(series.Notes, note(k))
		}
		return series
	}
	plot := chart.Plot{
		Caption: c.caption(2, "Violations against active sinks"),
		X:       chart.Axis{Label: "active sinks", Integer: true},
		Y:       chart.Axis{Label: "violation ratio", Percent: true, Zero: true},
		Series: []chart.Series{
			curve("risk", c.risk, func(k int) string { return fmt.Sprintf("κ=%g", kappas[k]) }),
			curve("chance", c.chance, func(k int) string { return fmt.Sprintf("β=%g", c.chance[k].Settings.Beta) }),
			curve("mean", c.mean, func(k int) string { return fmt.Sprintf("τ=%g", c.mean[k].Settings.Tau) }),
		},
	}
	return observation{held, []string{
		whole(dear.ActiveSinks), whole(cheap.ActiveSinks), report.Percent(dear.ViolationRatio), report.Percent(cheap.ViolationRatio),
	}, []chart.Figure{plot}}
}

func (c comparison) rivals() observation {
	least := func(answers []answer) float64 {
		ratio := 1.0
		for _, a := range answers {
			ratio = min(ratio, a.ViolationRatio)
		}
		return ratio
	}
	risk, chance, mean := least(c.risk), least(c.chance), least(c.mean)
	return observation{held: risk < min(chance, mean), cells: []string{report.Percent(risk), report.Percent(chance), report.Percent(mean)}}
}

func (c comparison) tails(b bench) observation {
	distributions := []report.Overflows{
		b.overflows("risk", c.risk[slices.Index(kappas, tailKappa(c.sigma))]),
		b.overflows("chance", c.chance[len(c.chance)-1]),
		b.overflows("mean", c.mean[len(c.mean)-1]),
	}
	var areas []float64
	var cells []string
	for _, d := range distributions {
		area := 0.0
		for _, g := range d.Sorted {
			area += max(0, g) / float64(len(d.Sorted))
		}
		areas, cells = append(areas, area), append(cells, report.Fixed(area, 4))
	}
	return observation{areas[0] < min(areas[1], areas[2]), cells, distributionPlots(c.caption(3, "Distribution of overflow"), distributions)}
}

func distributionPlots(caption chart.Caption, distributions []report.Overflows) []chart.Figure {
	histogram := report.Histogram(caption, distributions...)
	for k, d := range distributions {
		histogram.Series[k].Label += fmt.Sprintf(" (average %s)", report.Fixed(stat.Mean(d.Sorted, nil), 2))
	}
	return []chart.Figure{histogram, report.Tail(chart.Caption{Name: caption.Name + "-tail", Title: "Its tail above 0"}, distributions...)}
}
