package selection

import (
	"math"
	"slices"

	"adalnet/actors/internal/protocol"
)

const (
	// searchTolerance is the error to which an incumbent is solved.
	searchTolerance = 2e-3
	// leastSaving, as a fraction of the objective, is what a move must bring.
	leastSaving = 3e-4
	// gridSteps is how many steps of a grid the error of quantised iterates may stay at.
	gridSteps = 2.0
	// searchBudget is the iteration of the run after which no new moves are tried.
	searchBudget = 2500
)

// searchState is a local search over sets of sinks.
type searchState struct {
	Best   incumbent
	Kept   bool   // the nodes have remembered the incumbent's iterates
	Trial  []move // being tried
	Agenda []move // to try
	Tried  []move // since the incumbent last changed near them
	Harm   []harm // by node index

	Began  int  // the iteration at which the search did
	Over   bool // it has ended once
	Strict bool // a set that it chose failed at the user's tolerance
}

// incumbent is the best set so far, with the figures of its last check.
type incumbent struct {
	Open      sinkSet
	Cost      float64 // the objective, with the penalty of its violations
	Scale     float64 // what errors in that are measured against
	LeastRate float64
	Nodes     []standing // by node index
}

// standing is one node's part of an incumbent.
type standing struct {
	Cost, Bound float64 // of a source
	Load, Gain  float64 // of a sink
}

// cost is about what the routing of a check will cost once it violates nothing.
func (p *Planner) cost(c *Check, sinks int) float64 {
	return c.Value + c.Penalty + p.model.Kappa*float64(sinks)
}

// accuracy is the error at which the search believes a check.
func (p *Planner) accuracy(c *Check) float64 {
	return max(searchTolerance, min(p.tolerance, closeError/2), gridSteps*c.Grid/c.Unit)
}

// serves reports whether the routing of a check is as good as feasible.
func (p *Planner) serves(c *Check) bool {
	allowed := p.accuracy(c)
	if p.Search.Strict {
		allowed = min(allowed, p.tolerance)
	}
	return !c.Infeasible && c.Violation <= allowed*c.Unit && !math.IsInf(c.Value, 1)
}

// patience is the most iterations that a trial is given.
func (p *Planner) patience() int { return max(150, 4*p.Pace) }

// settle solves a set until the search can start from it.
func (p *Planner) settle(c *Check) Decision {
	distance := p.errorOf(c) / p.accuracy(c)
	switch {
	case c.Infeasible || p.overloaded(c):
		return p.repair(c)
	case p.serves(c) && (distance <= 1 || c.Iterations >= 2*p.patience()):
	case !p.Headway.stuck(c, 10*p.patience()):
		return goOn(c, distance)
	case p.Open.size() <= p.most: // nothing could be judged against these figures
		p.Search.Over = true
		return p.route(p.Open)
	}
	if p.Search.Began == 0 {
		p.Search.Began = p.Spent + c.Iterations
	}
	return p.adopt(c)
}

// adopt makes the set of this stage the incumbent.
func (p *Planner) adopt(c *Check) Decision {
	s := &p.Search
	before, open := s.Best.Open, p.used(c)
	if p.ruledOut(open) {
		open = p.Open
	}
	cost := p.cost(c, open.size())
	s.Best = incumbent{Open: open, Cost: cost, Scale: max(c.Unit, math.Abs(cost)), LeastRate: c.LeastRate, Nodes: make([]standing, len(c.Reports))}
	for node := range c.Reports {
		r := &c.Reports[node]
		s.Best.Nodes[node] = standing{Load: r.Load, Gain: r.Gain}
		if !p.net.IsSink(node) {
			s.Best.Nodes[node] = standing{Cost: p.ownCost(r), Bound: r.Bound}
		}
	}
	s.Kept = false
	p.renewAgenda(before)
	for _, m := range s.Trial {
		s.Tried = append(s.Tried, move{Close: m.Open, Open: m.Close})
	}
	return p.tryNext(c)
}

// crowded reports whether the incumbent has more sinks than are allowed.
func (p *Planner) crowded() bool { return p.Search.Best.Open.size() > p.most }

// tryNext starts on the most promising moves, or ends the search.
func (p *Planner) tryNext(c *Check) Decision {
	s := &p.Search
	budget := searchBudget
	if p.mostAtOnce() > 1 {
		budget /= 2
	}
	budget = max(budget, 2*s.Began)
	if p.crowded() {
		budget *= 4
	}
	if (p.crowded() || p.search && !s.Over) && p.Spent+c.Iterations < budget {
		if moves := p.pickMoves(); len(moves) > 0 {
			return p.try(moves)
		}
	}
	if s.Trial = nil; p.crowded() {
		return p.tryListed(c)
	}
	s.Over = true
	d := p.route(s.Best.Open)
	d.Stage.Recall = s.Kept
	return d
}

// try starts a trial of some moves together.
func (p *Planner) try(moves []move) Decision {
	p.Search.Trial = moves
	return p.branch(trying, p.Search.Best.Open.after(moves...))
}

// branch starts a stage from the incumbent's iterates.
func (p *Planner) branch(f phase, open sinkSet) Decision {
	d := p.begin(f, open, protocol.Free)
	d.Stage.Keep, d.Stage.Recall = !p.Search.Kept, p.Search.Kept
	d.Iterations = min(protocol.MaxLeg, max(20, p.Pace/4))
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
	return -leastSaving * best.Scale * part
}

// judge decides on a check of a trial.
func (p *Planner) judge(c *Check) Decision {
	s := &p.Search
	if len(s.Trial) > 1 {
		return p.judgeSeveral(c)
	}
	whole := p.wholeOutcome(c)
	if d, decided := p.pursue(c, whole, 1/float64(p.mostAtOnce())); decided {
		return d
	}
	p.reject(s.Trial[0], whole, c)
	return p.tryNext(c)
}

// pursue goes on with a trial that may yet beat the incumbent, and adopts one
// that has.
func (p *Planner) pursue(c *Check, whole outcome, part float64) (d Decision, decided bool) {
	threshold := p.threshold(p.Open.size()-p.Search.Best.Open.size(), part)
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
	if length := max(40, p.Pace); c.Iterations < length {
		return Decision{Iterations: min(protocol.MaxLeg, length-c.Iterations)}
	}
	var good []move
	for i, o := range p.regionalOutcomes(c) {
		m := s.Trial[i]
		if m.Promise = o.change; o.change < p.threshold(m.added(), o.part) {
			good = append(good, m)
		} else {
			p.reject(m, o, c)
		}
	}
	sortByPromise(good)
	if len(good) == len(s.Trial) {
		if d, decided := p.pursue(c, p.wholeOutcome(c), 1/float64(p.mostAtOnce())); decided {
			return d
		}
		s.Tried = append(s.Tried, good[len(good)/2:]...)
		good = good[:len(good)/2]
	}
	room := p.most - s.Best.Open.size()
	good = slices.DeleteFunc(good, func(m move) bool {
		if m.added() > max(0, room) {
			return true
		}
		room -= m.added()
		return false
	})
	if len(good) == 0 {
		return p.tryNext(c)
	}
	return p.try(good)
}
