package selection

import (
	"math"

	"adalnet/actors/internal/protocol"
	"adalnet/problem"
)

// Distances are in hops from the sinks of a move, along links either way.
const (
	claimedHops = 2 // two moves of one trial share no node this near
	judgedHops  = 4 // a move answers for the nodes this near, unless another is nearer
	staleHops   = 3 // what was learnt about sinks this near no longer holds after it

	// sourcesPerMove leaves a small network one move a trial, which its bound can judge.
	sourcesPerMove = 25
	// unservedViolation, in units of [Unit], is more than a region that is merely slow has.
	unservedViolation = 0.03
)

// outcome is what a trial shows of a move.
type outcome struct {
	change float64 // in cost; +Inf if the sources are not served
	least  float64 // a lower bound on it, which for a region is only an estimate
	region []bool  // the nodes that it speaks of
	part   float64 // their share of all nodes
}

// estimate is the change that a region is heading for. Its routing lags behind and
// feels the bad moves around it, so a first trial gives it the benefit of the doubt.
func (o outcome) estimate(sifted bool) float64 {
	const doubt = 0.6 // the weight of the bound
	if sifted || math.IsInf(o.change, 1) {
		return o.change
	}
	return o.change + doubt*(o.least-o.change)
}

func (p *Planner) mostAtOnce() int {
	if sources := len(p.net.Sources()); sources >= 3*sourcesPerMove {
		return sources / sourcesPerMove
	}
	return 1
}

// partOfOneMove is about the part of the network that one move concerns.
func (p *Planner) partOfOneMove() float64 { return 1 / float64(p.mostAtOnce()) }

// nearest returns, by node index, which group of nodes is nearest, or -1 if none is
// within the given hops.
func (p *Planner) nearest(hops int, groups ...[]int) []int {
	nearest := make([]int, len(p.net.Nodes))
	for node := range nearest {
		nearest[node] = -1
	}
	var ring []int
	reach := func(node, group int) {
		if nearest[node] < 0 {
			nearest[node], ring = group, append(ring, node)
		}
	}
	for group, nodes := range groups {
		for _, node := range nodes {
			reach(node, group)
		}
	}
	for range hops {
		inner := ring
		ring = nil
		for _, node := range inner {
			for _, l := range p.net.In(node) {
				reach(p.net.Links[l].From, nearest[node])
			}
			for _, l := range p.net.Out(node) {
				reach(p.net.Links[l].To, nearest[node])
			}
		}
	}
	return nearest
}

func (p *Planner) sinksNear(sinks []int) sinkSet {
	near := make(sinkSet, len(p.net.Nodes))
	for node, group := range p.nearest(staleHops, sinks) {
		near[node] = group == 0 && p.net.IsSink(node)
	}
	return near
}

// claim marks the nodes around a move as taken, unless one of them is already.
func (p *Planner) claim(taken []bool, m move) bool {
	around := p.nearest(claimedHops, m.sinks())
	for node, group := range around {
		if group == 0 && taken[node] {
			return false
		}
	}
	for node, group := range around {
		taken[node] = taken[node] || group == 0
	}
	return true
}

// wholeOutcome compares a trial with the incumbent over the whole network.
func (p *Planner) wholeOutcome(c *Check) outcome {
	o := outcome{change: math.Inf(1), least: math.Inf(1), region: make([]bool, len(p.net.Nodes)), part: 1}
	for node := range o.region {
		o.region[node] = true
	}
	if !c.Infeasible && !p.ruledOut(p.Open) {
		sinks, before := p.Open.size(), p.Search.Best.Cost
		o.least = c.Bound + p.model.Kappa*float64(sinks) - before
		o.change = max(o.least, p.cost(c, sinks)-before)
	}
	return o
}

// refutedOutcome is that of a move which a proof rules out.
func (p *Planner) refutedOutcome(m move) outcome {
	return outcome{change: math.Inf(1), least: math.Inf(1), region: p.sinksNear(m.sinks())}
}

// ownCost is the part of the objective that belongs to one source, with the penalty
// of its violation. Rate that it gives up under a total-rate cap goes to others.
func (p *Planner) ownCost(r *protocol.Report) float64 {
	cost := r.Risk + r.Penalty
	switch {
	case p.model.Sigma == 0:
	case p.model.Utility == problem.Linear:
		cost -= max(0, p.model.Sigma-r.Total) * r.Rate
	case p.model.Utility == problem.Log:
		cost -= p.model.Sigma * math.Log(max(0, r.Rate))
	}
	return cost
}

// regionalOutcomes compares a trial with the incumbent around each of its moves.
func (p *Planner) regionalOutcomes(c *Check) []outcome {
	best, moves := &p.Search.Best, p.Search.Trial
	groups, outcomes := make([][]int, len(moves)), make([]outcome, len(moves))
	for i, m := range moves {
		price := p.model.Kappa * float64(m.added())
		groups[i], outcomes[i] = m.sinks(), outcome{change: price, least: price, region: make([]bool, len(p.net.Nodes))}
	}
	for node, i := range p.nearest(judgedHops, groups...) {
		if i < 0 {
			continue
		}
		o, r := &outcomes[i], &c.Reports[node]
		o.region[node] = true
		if o.part += 1 / float64(len(p.net.Nodes)); p.net.IsSink(node) {
			continue
		}
		o.change += p.ownCost(r) - best.Nodes[node].Cost
		o.least += r.Bound - best.Nodes[node].Bound
		if p.model.Utility == problem.MinRate { // the sources that hold the least rate down answer for it
			o.change += r.Level * (best.LeastRate - c.LeastRate)
		}
		if r.Violation > unservedViolation*c.Unit {
			o.change = math.Inf(1)
		}
	}
	for i := range outcomes {
		outcomes[i].least = min(outcomes[i].least, outcomes[i].change)
	}
	return outcomes
}
