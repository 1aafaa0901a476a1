package trace

import (
	"math"
	"slices"

	"adalnet/problem"
	"adalnet/problem/scenario"
)

// network gives the links their rates in the given samples.
func (g *log) network(nodes []problem.Node, links []problem.Link, samples []sample) (*problem.Network, error) {
	if len(links) > min(scenario.MaxLinks, scenario.MaxRates/len(samples)) {
		return nil, g.errorf("%d links × %d samples is more than the limit of %d rates: average them with --interval, or select with --channels, --from and --until",
			len(links), len(samples), scenario.MaxRates)
	}
	links = slices.Clone(links)
	rates := slices.Repeat([]float64{math.NaN()}, len(links)*len(samples))
	for l := range links {
		links[l].Rates, rates = rates[:len(samples):len(samples)], rates[len(samples):]
	}
	column := make(map[slot]int, len(samples))
	for n, s := range samples {
		column[s.slot] = n
	}
	for _, s := range g.series {
		l := g.links[s.link].index
		if l == none {
			continue
		}
		for run := range runs(s.records, nextSweep) {
			if n, kept := column[slot{run[0].sweep, s.channel}]; kept {
				links[l].Rates[n] = g.meanRate(run)
			}
		}
	}
	for _, link := range links {
		g.fillIn(link.Rates)
	}
	return problem.NewNetwork(slices.Clone(nodes), links)
}

// meanRate is NaN if none of the records has a rate.
func (g *log) meanRate(records []record) float64 {
	sum, rated := 0.0, 0
	for _, rec := range records {
		if !math.IsNaN(rec.rate) {
			sum += rec.rate
			rated++
		}
	}
	if rated == 1 {
		return sum
	}
	if rated > 1 {
		g.averaged++
	}
	return tidy(sum / float64(rated))
}

// fillIn replaces each NaN by the rule for missing rows.
func (g *log) fillIn(rates []float64) {
	var fillers []float64
	if g.Missing == Repeat {
		fillers = slices.DeleteFunc(slices.Clone(rates), math.IsNaN)
	}
	if len(fillers) == 0 {
		fillers = []float64{0}
	}
	filled := 0
	for n, rate := range rates {
		if math.IsNaN(rate) {
			rates[n] = fillers[filled%len(fillers)]
			filled++
		}
	}
	g.filledIn += filled
}

func (g *log) accountForRates(total int) {
	share := 100 * float64(g.filledIn) / float64(total)
	switch {
	case g.filledIn == 0:
	case g.Missing == Repeat:
		g.assumef("a missing row was not measured, so the link's own rates repeat in its place: %d of %d rates, %.1f%% (--missing)", g.filledIn, total, share)
	default:
		g.assumef("a missing row was not heard, so its rate is 0: %d of %d rates, %.1f%% (--missing)", g.filledIn, total, share)
	}
	if share > 75 {
		g.assumef("the rows are lined up rightly, though few logs miss so many; if not, see --align, --interval and --channel-column none")
	}
	if g.averaged > 0 {
		g.assumef("several rows of a link in one sample are averaged: %d of %d rates", g.averaged, total)
	}
}
