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
	if g.Missing == Repeat {
		g.repeatOnEachChannel(links, samples)
	}
	for i := range g.links {
		if link := &g.links[i]; link.index != none {
			link.imported += g.fillIn(links[link.index].Rates)
		}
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

// repeatOnEachChannel fills the gaps of each series with its own rates in turn.
func (g *log) repeatOnEachChannel(links []problem.Link, samples []sample) {
	columns := map[float64][]int{}
	for n, s := range samples {
		columns[s.channel] = append(columns[s.channel], n)
	}
	for _, s := range g.series {
		l := g.links[s.link].index
		if l == none {
			continue
		}
		rates := links[l].Rates
		var own []float64
		for _, n := range columns[s.channel] {
			own = append(own, rates[n])
		}
		if own = slices.DeleteFunc(own, math.IsNaN); len(own) == 0 { // it was measured only at other times
			for _, rec := range s.records {
				own = append(own, rec.rate)
			}
			own = slices.DeleteFunc(own, math.IsNaN)
		}
		filled := 0
		for _, n := range columns[s.channel] {
			if math.IsNaN(rates[n]) && len(own) > 0 {
				rates[n] = own[filled%len(own)]
				filled++
			}
		}
		g.repeated += filled
	}
}

// fillIn replaces each NaN that is left, and returns the sum of the rates. Those of
// one channel stand in for another only at the user's word, or if the log would have
// listed a loss there.
func (g *log) fillIn(rates []float64) (sum float64) {
	var own []float64
	if g.Missing == Repeat && (g.missingAsked || g.listsLosses) {
		own = slices.DeleteFunc(slices.Clone(rates), math.IsNaN)
	}
	filled := 0
	for n, rate := range rates {
		switch {
		case !math.IsNaN(rate):
		case len(own) > 0:
			rates[n] = own[filled%len(own)]
			filled++
		default:
			rates[n] = 0
			g.zeroed++
		}
		sum += rates[n]
	}
	g.repeated += filled
	return sum
}

func (g *log) accountForRates(total int) {
	for _, rule := range []struct {
		rates int
		words string
	}{
		{g.repeated, "a missing row was not measured, so the link's own rates repeat in its place"},
		{g.zeroed, "a missing row was not heard, so its rate is 0"},
	} {
		if rule.rates > 0 {
			g.assumef("%s: %d of %d rates, %.1f%% (--missing)", rule.words, rule.rates, total, 100*float64(rule.rates)/float64(total))
		}
	}
	if g.averaged > 0 {
		g.assumef("several rows of a link in one sample are averaged: %d of %d rates", g.averaged, total)
	}
}
