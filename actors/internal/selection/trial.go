package selection

import (
	"math"

	"adalnet/actors/internal/protocol"
)

// try starts a trial of some moves together.
func (p *Planner) try(moves []move) Decision {
	p.Search.Trial = moves
	return p.branch(trying, p.Search.Best.Open.after(moves...))
}

// branch starts a stage from the incumbent's iterates.
func (p *Planner) branch(f phase, open sinkSet) Decision {
	d := p.begin(f, open, protocol.Free)
	d.Stage.Keep, d.Stage.Recall = !p.Search.Kept, p.Search.Kept
	d.Iterations = min(protocol.MaxLeg, max(firstLeg, p.Pace/4))
	p.Search.Kept = true
	return d
}

// threshold is the change in cost below which a move is taken, given how many
// sinks it adds and what part of the sources it concerns.
func (p *Planner) threshold(added int, part float64) float64 {
	best := &p.Search.Best
	switch {
	case added > 0 && best.Open.size()+added > p.most:
		return math.Inf(-1)
	case added < 0 && p.crowded():
		return math.Inf(1)
	case added < 0:
		return 0
	}
	return -p.leastSaving(part)
}

// leastSaving is what a move must bring that concerns a part of the network.
func (p *Planner) leastSaving(part float64) float64 {
	const fraction = 3e-4 // of the objective
	return fraction * p.Search.Best.Scale * part
}

// judge decides on a check of a trial.
func (p *Planner) judge(c *Check) Decision {
	s := &p.Search
	if len(s.Trial) > 1 {
		return p.judgeSeveral(c)
	}
	whole := p.wholeOutcome(c)
	if d, decided := p.pursue(c, whole); decided {
		return d
	}
	p.reject(s.Trial[0], whole, c)
	return p.tryNext(c)
}

// pursue goes on with a trial that may yet beat the incumbent, and adopts one
// that has.
func (p *Planner) pursue(c *Check, whole outcome) (d Decision, decided bool) {
	threshold := p.threshold(p.Open.size()-p.Search.Best.Open.size(), p.partOfOneMove())
	distance, late := p.errorOf(c)/p.accuracy(c), c.Iterations >= p.patience()
	switch {
	case whole.least >= threshold:
		return d, false
	case whole.change < threshold && p.serves(c) && (distance <= 1 || late):
		return p.adopt(c), true
	case late && (whole.change >= threshold || c.Iterations >= 2*p.patience()):
		return d, false
	case distance <= 0.5 && whole.change >= threshold:
		return d, false
	}
	return goOn(c, min(distance, 3)), true
}

// judgeSeveral judges each move of a trial by its own region. It tries the good
// ones again without the others, and adopts them only if the whole network gains.
func (p *Planner) judgeSeveral(c *Check) Decision {
	s := &p.Search
	if length := max(2*firstLeg, p.Pace/2); c.Iterations < length {
		return Decision{Iterations: min(protocol.MaxLeg, length-c.Iterations)}
	}
	var good []move
	for i, o := range p.regionalOutcomes(c) {
		m := s.Trial[i]
		if m.Change = o.estimate(s.Sifted); m.Change < p.threshold(m.added(), o.part) {
			good = append(good, m)
		} else {
			p.reject(m, o, c)
		}
	}
	sortByChange(good)
	if len(good) == len(s.Trial) {
		if d, decided := p.pursue(c, p.wholeOutcome(c)); decided {
			return d
		}
		s.Tried = append(s.Tried, good[len(good)/2:]...)
		good = good[:len(good)/2]
	}
	if good = p.withinCap(good); len(good) == 0 {
		return p.tryNext(c)
	}
	s.Sifted = true
	return p.try(good)
}

// withinCap drops the later moves that open more sinks than the cap has room for.
func (p *Planner) withinCap(moves []move) (kept []move) {
	room := p.most - p.Search.Best.Open.size()
	for _, m := range moves {
		if m.added() <= max(0, room) {
			kept, room = append(kept, m), room-m.added()
		}
	}
	return kept
}
