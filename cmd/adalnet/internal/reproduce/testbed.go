package reproduce

import (
	"slices"

	"adalnet/actors"
	"adalnet/cmd/adalnet/internal/chart"
	"adalnet/cmd/adalnet/internal/packets"
	"adalnet/cmd/adalnet/internal/report"
	"adalnet/cmd/adalnet/internal/solver"
	"adalnet/problem"
	"adalnet/problem/queue"
	"adalnet/problem/scenario"
)

// The routings of the testbed, in the order of every table.
const (
	byAVaR = iota
	bySemideviation
	byMean
	byMargin
)

var (
	routingNames = []string{"AV@R", "semideviation", "mean", "mean with margin"}
	routingFiles = []string{"avar", "semideviation", "mean", "margin"}
	interfered   = []string{"4", "5", "8"}
	unreliable   = [][2]string{{"1", "5"}, {"2", "4"}}
)

// testbedLayout is a floor plan made for this study. As in the paper, the links
// 1→5 and 2→4 are short but suffer interference, and there are longer ways round.
func testbedLayout(seed uint64) scenario.Layout {
	source := func(id string, minRate, x, y float64) problem.Node {
		return problem.Node{ID: id, Role: problem.Source, MinRate: minRate, Position: &problem.Point{X: x, Y: y}}
	}
	sink := func(id string, x, y float64) problem.Node {
		return problem.Node{ID: id, Role: problem.Sink, Position: &problem.Point{X: x, Y: y}}
	}
	channel := scenario.DefaultPathLoss()
	channel.Interfered = interfered
	return scenario.Layout{Samples: 100, Seed: seed, PathLoss: &channel, Nodes: []problem.Node{
		source("1", 0.2, 6, 10), source("2", 0.25, 24, 3), source("3", 0.2, 28, 21), source("4", 0, 31, 3),
		sink("5", 0, 12), source("6", 0, 13, 17), sink("7", 40, 9), source("8", 0, 35, 18),
		source("9", 0, 31, 11), sink("10", 17, 26),
	}}
}

var testbed = study{
	name:    "testbed",
	heading: "Seven sources and three sinks under interference",
	setup: []string{
		"The paper ran this on motes; here it is simulated, on a floor plan made for the purpose, with 100 samples from the path-loss model. " +
			"Nodes 1, 2 and 3 need rates of 0.2, 0.25 and 0.2, and at nodes 4, 5 and 8 interference costs 25 dB in a tenth of the samples. σ and κ are 0.",
		"Packets cross 100 fresh samples, each lasting 20 slots, in 30 runs of 1,120 slots, which make about as many packets as the paper's ten minutes.",
		"With σ=κ=0 the mean model has no objective, so its routing is whichever feasible one ADAL reaches, and may have no rate to spare. " +
			"Likewise many routings may have an AV@R of 0, and nothing prefers one of them. " +
			"As a harder rival, which the paper does not have, “mean with margin” is the same model at the largest feasible τ.",
	},
	layout: testbedLayout,
	findings: []finding{
		{figures: "6", topic: "Indoor rate samples", claim: "Samples measured indoors vary as widely as the simulated ones.", columns: spreadColumns},
		{
			figures: "9", topic: "Links under interference",
			claim:   "The links 1→5 and 2→4 often fail, yet their mean rates are high.",
			columns: []string{"mean rate, 1→5", "mean rate, 1→6", "mean rate, 2→4", "mean rate, 2→9"},
		},
		againstMean("8", "time on them", "Risk avoids the unreliable links",
			"The risk-neutral routing uses the links 1→5 and 2→4, which suffer interference, and the risk-averse ones go round.",
			"Under both risk measures, nodes 1 and 2 give those links a smaller share of their sending time than under mean."),
		againstMean("10", "backlog", "Queues are shorter under risk",
			"Queues are longer under the risk-neutral routing than under the risk-averse ones.",
			"Under both risk measures the mean backlog is less than under mean, by more than the 95% interval of the difference."),
		againstMean("11", "packets", "More packets arrive under risk",
			"The sinks receive more under AV@R and semideviation, 721 and 729 packets, than the 699 under mean.",
			"Under both risk measures more packets arrive than under mean, by more than the 95% interval of the difference."),
		againstMean("12", "overflows", "Overflow is rarer under risk",
			"The risk-averse routings overflow in fewer cases than the risk-neutral one.",
			"Under both risk measures fewer cases have an overflow above 0.001, ten times the tolerance of the solves, than under mean."),
		{
			topic:   "Risk also beats mean with margin",
			claim:   "Not in the paper: the shorter queues come from weighing risk, and not only from having rate to spare.",
			test:    "Under both risk measures the mean backlog is less than under mean with margin, by more than the 95% interval of the difference.",
			columns: []string{"τ", "extra backlog, AV@R", "extra backlog, semideviation"},
		},
	},
	run: runTestbed,
}

func againstMean(figure, quantity, topic, claim, test string) finding {
	columns := make([]string, len(routingNames))
	for k, name := range routingNames {
		columns[k] = quantity + ", " + name
	}
	return finding{figure, topic, claim, test, columns}
}

func runTestbed(b bench) ([]observation, error) {
	answers, err := b.testbedRoutings()
	if err != nil {
		return nil, err
	}
	fresh, err := scenario.Generate(testbedLayout(^b.seed))
	if err != nil {
		return nil, err
	}
	var candidates []packets.Candidate
	for k, a := range answers {
		candidates = append(candidates, packets.Candidate{Name: routingNames[k], Routing: a.routing})
	}
	traffic, err := packets.Compare(b.ctx, fresh, queue.Config{Slots: 1120, Runs: 30, Coherence: 20, Load: 1, Seed: b.seed}, candidates)
	if err != nil {
		return nil, err
	}
	return []observation{
		scatter(b.net, chart.Caption{Name: "figure-06", Title: "Samples of all links"}),
		b.strips(chart.Caption{Name: "figure-09", Title: "Two links with interference, and the ways round"},
			unreliable[0], [2]string{"1", "6"}, unreliable[1], [2]string{"2", "9"}),
		b.exposure(answers), queues(traffic), arrivals(traffic), b.rarity(answers), againstMargin(traffic, answers[byMargin].Settings.Tau),
	}, nil
}

func (b bench) testbedRoutings() ([]answer, error) {
	means := margins()
	last, err := b.strictest(means)
	if err != nil {
		return nil, err
	}
	var answers []answer
	for _, m := range []problem.Model{model("avar", 0, 0, problem.L1), model("semideviation", 0, 0, problem.L1), means[0], means[last]} {
		a, err := b.solve(solver.Request{Model: m, Actors: actors.Options{Tolerance: 1e-4}})
		if err != nil {
			return nil, err
		}
		answers = append(answers, a)
	}
	return answers, nil
}

// lessUnderRisk observes whether a fraction is less under both risk measures than under the mean.
func lessUnderRisk(fractions []float64, plots []chart.Figure) observation {
	o := observation{held: max(fractions[byAVaR], fractions[bySemideviation]) < fractions[byMean], plots: plots}
	for _, fraction := range fractions {
		o.cells = append(o.cells, report.Percent(fraction))
	}
	return o
}

func (b bench) exposure(answers []answer) observation {
	var shares []float64
	var maps []chart.Figure
	for k, a := range answers {
		var exposed, total float64
		for _, ends := range unreliable {
			link := b.link(ends)
			exposed += a.routing[link]
			for _, l := range b.net.Out(b.net.Links[link].From) {
				total += a.routing[l]
			}
		}
		m := b.routes(a, chart.Caption{Name: "figure-08-" + routingFiles[k], Title: "Routes under " + routingNames[k]})
		m.Ringed = "interference"
		for i, node := range b.net.Nodes {
			m.Places[i].Ringed = slices.Contains(interfered, node.ID)
		}
		shares, maps = append(shares, exposed/total), append(maps, m)
	}
	return lessUnderRisk(shares, maps)
}

func (b bench) rarity(answers []answer) observation {
	var distributions []report.Overflows
	var ratios []float64
	for k, a := range answers {
		d := b.overflows(routingNames[k], a)
		distributions, ratios = append(distributions, d), append(ratios, d.Above(1e-3))
	}
	return lessUnderRisk(ratios, distributionPlots(chart.Caption{Name: "figure-12", Title: "Distribution of overflow"}, distributions[:byMargin]))
}

func backlog(r queue.Run) float64     { return r.MeanBacklog }
func delivered(r queue.Run) float64   { return float64(r.Delivered) }
func undelivered(r queue.Run) float64 { return float64(r.Generated - r.Delivered) }

// clearlyLess reports whether a figure is significantly less under both risk measures than under a rival.
func clearlyLess(traffic *packets.Comparison, rival int, figure func(queue.Run) float64) bool {
	for _, outcome := range traffic.Outcomes[:byMean] {
		if lead := traffic.Outcomes[rival].Difference(outcome, figure); !(lead.Mean > lead.Margin) {
			return false
		}
	}
	return true
}

func intervals(traffic *packets.Comparison, figure func(queue.Run) float64) []string {
	var cells []string
	for _, outcome := range traffic.Outcomes {
		cells = append(cells, packets.Interval(outcome.Estimate(figure)))
	}
	return cells
}

func queues(traffic *packets.Comparison) observation {
	plots := []chart.Figure{traffic.BacklogPlot(chart.Caption{Name: "figure-10", Title: "Packets in all queues"})}
	for k, name := range routingNames[:byMargin] {
		caption := chart.Caption{Name: "figure-10-" + routingFiles[k], Title: "Each source's queue under " + name}
		plots = append(plots, traffic.QueuePlot(caption, k))
	}
	return observation{clearlyLess(traffic, byMean, backlog), intervals(traffic, backlog), plots}
}

func arrivals(traffic *packets.Comparison) observation {
	return observation{clearlyLess(traffic, byMean, undelivered), intervals(traffic, delivered), []chart.Figure{
		traffic.ArrivalPlot(chart.Caption{Name: "figure-11", Title: "Packets at all sinks"}),
		traffic.SinkPlot(chart.Caption{Name: "figure-11-sinks", Title: "Packets at each sink in the end"}),
	}}
}

func againstMargin(traffic *packets.Comparison, tau float64) observation {
	cells := []string{report.Fixed(tau, 2)}
	for _, outcome := range traffic.Outcomes[:byMean] {
		cells = append(cells, packets.Interval(outcome.Difference(traffic.Outcomes[byMargin], backlog)))
	}
	return observation{held: clearlyLess(traffic, byMargin, backlog), cells: cells}
}
