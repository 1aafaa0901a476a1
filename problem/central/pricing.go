package central

import (
	"cmp"
	"math"
	"slices"

	"adalnet/problem"
	"adalnet/problem/central/internal/lp"
)

// In a dense network CLP spends nearly all its time on links that no good routing
// uses. Those stay dormant until the prices say that they pay: column generation.
const (
	denseDegree = 20 // a source with more links starts with only some
	firstLinks  = 6
	wokenLinks  = 2 // of one source, after each solve
)

// thin leaves a source that has many links with those on the shortest ways to a sink,
// and those that a routing uses, which may be nil.
func (f *formulation) thin(routing problem.Routing) {
	var toSink []float64
	for _, i := range f.sources {
		links := slices.DeleteFunc(slices.Clone(f.net.Out(i)), func(l int) bool { return !f.usable(l) })
		if len(links) <= denseDegree {
			continue
		}
		if toSink == nil {
			toSink = f.transmissionsToSink()
		}
		via := func(l int) float64 { return 1/f.net.MeanRate(l) + toSink[f.net.Links[l].To] }
		slices.SortStableFunc(links, func(a, b int) int { return cmp.Compare(via(a), via(b)) })
		for rank, l := range links {
			f.Columns[f.share[l]].Dormant = rank >= firstLinks && (routing == nil || routing[l] == 0)
		}
	}
}

func (f *formulation) usable(link int) bool {
	return f.share[link] != absent && f.Columns[f.share[link]].Upper > 0
}

// transmissionsToSink returns, by node index, the least expected number of them.
func (f *formulation) transmissionsToSink() []float64 {
	least := slices.Repeat([]float64{math.Inf(1)}, len(f.net.Nodes))
	queue := slices.Clone(f.sinks)
	for _, j := range queue {
		least[j] = 0
	}
	for ; len(queue) > 0; queue = queue[1:] {
		for _, l := range f.net.In(queue[0]) {
			tail, via := f.net.Links[l].From, least[queue[0]]+1/f.net.MeanRate(l)
			if f.usable(l) && via < least[tail] {
				least[tail], queue = via, append(queue, tail)
			}
		}
	}
	return least
}

// wakePaying wakes the links of each source that gain most at the given prices, if
// that is more than tolerance, and reports whether there were any.
func (f *formulation) wakePaying(prices []float64, tolerance float64) (woke bool) {
	earned := f.Earnings(prices)
	gain := func(c int) float64 { return earned[c] - f.Columns[c].Cost }
	for _, i := range f.sources {
		var paying []int
		for _, l := range f.net.Out(i) {
			if c := f.share[l]; f.usable(l) && f.Columns[c].Dormant && gain(c) > tolerance {
				paying = append(paying, c)
			}
		}
		slices.SortStableFunc(paying, func(a, b int) int { return cmp.Compare(gain(b), gain(a)) })
		for _, c := range paying[:min(wokenLinks, len(paying))] {
			f.Columns[c].Dormant, woke = false, true
		}
	}
	return woke
}

// wakeAll reports whether any link was dormant.
func (f *formulation) wakeAll() (woke bool) {
	f.eachShare(func(_ int, share *lp.Column) { woke, share.Dormant = woke || share.Dormant, false })
	return woke
}
