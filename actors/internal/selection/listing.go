package selection

import (
	"math"
	"slices"
)

// listingState is what follows the moves where candidates are few: the sets that no bound
// rules out are tried, the most promising first. If none is left, the choice is proven.
type listingState struct {
	Until    float64         // the search's work at which it stops
	Tried    map[string]bool // the moves to the sets that it is done with, in this round
	Complete bool            // no set is left
	Least    float64         // a lower bound on the objective of the other sets that it is done with
	Blame    []float64       // by node index: the sum of a source's relative weights in the proofs
}

// tickOff is done with a listed move, whose risk − σ·utility is at least least.
func (p *Planner) tickOff(m move, least float64) {
	l := &p.Listing
	l.Tried[m.key()], l.Least = true, min(l.Least, least+p.price(p.Search.Best.Open.after(m).members()...))
}

// list queues the most promising sets that are left, and reports whether there are any.
func (p *Planner) list() bool {
	const (
		manyCandidates, fewSinks = 64, 3 // beyond both, a walk would reach too few of the sets
		provable                 = 500   // sets left, which a few dozen trials are likely to rule out
		batch                    = 64    // to queue before the next walk
	)
	s, l := &p.Search, &p.Listing
	if p.free.size() > manyCandidates && min(p.most, s.Best.Size) > fewSinks {
		return false
	}
	if l.Until == 0 {
		l.Until = s.Work + p.limits.listing
	}
	w := p.walkSets()
	if l.Complete = w.steps > 0 && len(w.found) == 0; l.Complete {
		l.Least = min(l.Least, w.least)
	}
	if w.steps <= 0 || len(w.found) > provable { // a proof is out of reach, but a better set may not be
		w.found = slices.DeleteFunc(w.found, func(m move) bool { return m.Change > p.bar(m)+p.limits.optimism*s.Best.Worth })
	}
	if s.Work >= l.Until || len(w.found) == 0 {
		return false
	}
	sortByChange(w.found)
	s.Queue = append(s.Queue, w.found[:min(len(w.found), batch)]...)
	return true
}

// walk goes through the sets within the cap, depth first.
type walk struct {
	p          *Planner
	candidates []int
	cheapest   float64  // of their prices
	open, most sinkSet  // the sinks chosen so far, and those with all that may yet be
	cutoff     float64  // the objective that a set must be able to beat
	bounds     []*bound // the last to rule a set out comes first
	steps      int      // terms of bounds that it may still add up

	found []move  // to the sets that may
	least float64 // a lower bound on the objective of those that cannot
}

func (p *Planner) walkSets() *walk {
	const mostSteps = 10_000_000 // which bounds the time that the monitor is busy
	best := &p.Search.Best
	w := &walk{
		p: p, candidates: p.free.members(), open: p.forced.with(), most: p.candidates(), steps: mostSteps,
		cheapest: math.Inf(1), cutoff: math.Inf(1), least: math.Inf(1),
	}
	if !p.overCap() {
		w.cutoff = best.Value + p.price(best.Open.members()...) - best.Margin
	}
	for _, j := range w.candidates {
		w.cheapest = min(w.cheapest, p.price(j))
	}
	for i := range slices.Backward(p.Bounds) {
		w.bounds = append(w.bounds, &p.Bounds[i])
	}
	w.extend(w.candidates, p.most-p.forced.size(), p.price(p.forced.members()...))
	return w
}

// extend goes through the sets that add at most room of the candidates to the sinks
// chosen so far, which have the given price.
func (w *walk) extend(candidates []int, room int, price float64) {
	if room == 0 || !w.p.overCap() { // to serve the sources, more sinks are never worse
		w.consider(price)
	}
	for i, j := range candidates {
		if room == 0 || w.steps <= 0 || (room > 1 || i == 0) && !w.mayWin(w.most, price+w.cheapest) {
			break
		}
		w.open[j] = true
		w.extend(candidates[i+1:], room-1, price+w.p.price(j))
		w.open[j], w.most[j] = false, false
	}
	for _, j := range candidates {
		w.most[j] = true
	}
}

func (w *walk) consider(price float64) {
	best := w.p.Search.Best.Open
	if slices.Equal(w.open, best) || !w.mayWin(w.open, price) {
		return
	}
	m := move{Listed: true}
	for _, j := range w.candidates {
		if best[j] != w.open[j] {
			m = m.toggled(j, best)
		}
	}
	if w.steps -= len(m.sinks()) * w.p.guesses().reach; !w.p.Listing.Tried[m.key()] {
		m.Change = w.p.guess(m)
		w.found = append(w.found, m)
	}
}

// mayWin reports whether no bound keeps a set with the given price from the cutoff.
func (w *walk) mayWin(open sinkSet, price float64) bool {
	least := w.p.floor + price
	for i := 0; i < len(w.bounds) && least < w.cutoff; i++ {
		b := w.bounds[i]
		if least = b.at(open) + price; least >= w.cutoff {
			copy(w.bounds[1:], w.bounds[:i])
			w.bounds[0] = b
		}
		w.steps -= len(b.Sources)
	}
	if w.steps -= len(w.candidates); least < w.cutoff {
		return true
	}
	w.least = min(w.least, least)
	return false
}
