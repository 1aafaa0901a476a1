package selection

import (
	"math"
)

const (
	// searchTolerance is the error to which an incumbent is solved.
	searchTolerance = 2e-3
	// gridSteps is how many steps of a grid the error of quantised iterates may stay at.
	gridSteps = 2.0
)

// searchState is a local search over sets of sinks.
type searchState struct {
	Best   incumbent
	Kept   bool   // the nodes have remembered the incumbent's iterates
	Trial  []move // being tried
	Sifted bool   // those are what an earlier trial has left
	Agenda []move // to try
	Tried  []move // since the incumbent last changed near them
	Past   []move // tried before that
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
	MeanLoad  float64    // of the open sinks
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
	return max(searchTolerance, min(p.tolerance, closeError/2), min(gridSteps*c.Grid/c.Unit, closeError))
}

// serves reports whether the routing of a check is as good as feasible.
func (p *Planner) serves(c *Check) bool {
	allowed := p.accuracy(c)
	if p.Search.Strict {
		allowed = min(allowed, p.tolerance)
	}
	return !c.Infeasible && c.Unmet <= allowed && !math.IsInf(c.Value, 1)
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
	before, open := s.Best.Open, p.Open
	if !s.Strict {
		open = p.kept(c)
	}
	cost, sinks := p.cost(c, open.size()), max(1, open.size())
	s.Best = incumbent{Open: open, Cost: cost, Scale: max(c.Unit, math.Abs(cost)), LeastRate: c.LeastRate, Nodes: make([]standing, len(c.Reports))}
	for node := range c.Reports {
		r := &c.Reports[node]
		s.Best.Nodes[node] = standing{Load: r.Load, Gain: r.Gain}
		s.Best.MeanLoad += r.Load / float64(sinks)
		if !p.net.IsSink(node) {
			s.Best.Nodes[node] = standing{Cost: p.ownCost(r), Bound: r.Bound}
		}
	}
	s.Kept = false
	p.renewAgenda(before)
	for _, m := range s.Trial { // there is no point in going back
		s.Tried = append(s.Tried, move{Close: m.Open, Open: m.Close, Change: p.worth()})
	}
	return p.tryNext(c)
}

// crowded reports whether the incumbent has more sinks than are allowed.
func (p *Planner) crowded() bool { return p.Search.Best.Open.size() > p.most }

// budget is the iteration of the run after which no new moves are tried. It is less
// where iterations are dear, and more where they achieve little or a cap is not met.
func (p *Planner) budget() int {
	const (
		most, least, perSink = 2700, 1000, 180
		large                = 250 // sources
	)
	budget := max(least, most*large/max(large, len(p.net.Sources())))
	budget = min(budget, perSink*p.free.size())
	if budget = max(budget, 2*p.Search.Began); p.crowded() {
		return 4 * budget
	}
	return budget
}

// tryNext starts on the most promising moves, or ends the search.
func (p *Planner) tryNext(c *Check) Decision {
	s := &p.Search
	if (p.crowded() || p.search && !s.Over) && p.Spent+c.Iterations < p.budget() {
		if moves := p.pickMoves(); len(moves) > 0 {
			s.Sifted = false
			return p.try(moves)
		}
	}
	if s.Trial = nil; p.crowded() {
		return p.tryListed(c)
	}
	return p.routeIncumbent()
}

// routeIncumbent ends the search.
func (p *Planner) routeIncumbent() Decision {
	p.Search.Over = true
	d := p.route(p.Search.Best.Open)
	d.Stage.Recall = p.Search.Kept
	return d
}
