package linksplit

import (
	"math"

	"adalnet/actors/internal/protocol"
	"adalnet/problem"
	"adalnet/problem/footprint"
	"adalnet/problem/local"
)

// role is what differs between a source and a sink.
type role interface {
	footprint.Lister

	// announce and hear are the exchange that opens a stage, in which sinks name
	// their prices. hear returns the price of a link into a sink: +Inf if closed.
	announce(order *protocol.Order, out []float64)
	hear(link int, in []float64) float64
	// penaltiesChanged is called whenever a coupling's penalty has been set.
	penaltiesChanged()
	// propose solves the subproblem, and sets every coupling's proposal.
	propose()
	// offer and assess are the exchange that checks the certificate.
	offer(out []float64)
	assess(in []float64, report *protocol.Report)

	// save and load carry the role's part of the state between legs.
	save(*state)
	load(*state)
}

type phase uint8

const (
	beginning phase = iota
	opening
	iterating
	checking
)

// workingSet is the part of an agent that every iteration uses.
type workingSet struct {
	couplings       []coupling // the links, then a level for each peer, then a budget for each
	levels, budgets []coupling
	links           []local.Link
	costs           []float64 // by link; +Inf into a closed sink
	role            role
	phase           phase
	done            int // iterations of this leg
	order           *protocol.Order
	schedule        schedule
	settings        Settings
	layout
}

// agent is the program of one node.
type agent struct {
	workingSet
	model   problem.Model
	samples int
	report  protocol.Report
	scratch state
	kept    *state
}

// Begin implements [protocol.Program].
func (a *agent) Begin(order *protocol.Order) {
	a.order, a.phase, a.done = order, beginning, 0
	a.report = protocol.Report{Shares: a.report.Shares[:0]}
	if order.NewStage && order.Keep {
		a.kept = new(state)
		a.save(a.kept)
	}
	if order.NewStage && order.Recall && a.kept != nil {
		a.load(a.kept)
		return
	}
	a.role.save(&a.scratch)
	a.role.load(&a.scratch)
}

// Advance implements [protocol.Program].
func (a *agent) Advance(in, out []float64) *protocol.Round {
	switch a.phase {
	case beginning:
		if a.order.NewStage {
			a.phase = opening
			a.role.announce(a.order, out)
			return &a.openRound
		}
	case opening:
		a.openStage(in)
	case iterating:
		a.update(in)
		if a.done++; a.done == a.order.Iterations {
			a.phase = checking
			a.report.Residuals[0] = a.disagreement(in)
			a.role.offer(out)
			return &a.checkRound
		}
	case checking:
		a.role.assess(in, &a.report)
		return nil
	}
	a.phase = iterating
	a.role.propose()
	a.publish(out)
	return &a.stepRound
}

// openStage takes the sinks' new prices, and starts the schedule again.
func (a *agent) openStage(in []float64) {
	reward := local.Reward(a.model, a.samples)
	expected := newScale(a.model, a.samples, a.order.Priced)
	for l, link := range a.links {
		c := &a.couplings[l]
		if link.ToSink {
			cost := a.role.hear(l, in) - reward*link.Mean
			switch {
			case math.IsInf(cost, 1):
				*c = coupling{slot: c.slot, isTail: c.isTail}
			case c.closed:
				c.Price = cost
			default: // at a solution the price of a link in use is its cost
				c.Price += cost - a.costs[l]
			}
			a.costs[l], c.closed = cost, math.IsInf(cost, 1)
		}
		a.rebase(c, expected.link(link))
	}
	for i := range a.levels {
		a.rebase(&a.levels[i], expected.level)
	}
	for i := range a.budgets {
		a.rebase(&a.budgets[i], expected.budget())
	}
	a.schedule = schedule{}
	a.role.penaltiesChanged()
}

// rebase restarts a coupling on a new base penalty, keeping what it has learnt
// about its own relative to that.
func (a *agent) rebase(c *coupling, base float64) {
	c.restart()
	switch {
	case a.settings.Rho > 0:
		c.setPenalty(a.settings.Rho)
	case c.Base == 0:
		c.setPenalty(base)
	default:
		c.setPenalty(base * c.Rho / c.Base)
	}
	c.Base = base
}

func (a *agent) update(in []float64) {
	step, restart := a.schedule.next(&a.settings)
	for i := range a.couplings {
		if c := &a.couplings[i]; !c.closed {
			c.update(in[c.slot], &step)
		}
	}
	if !restart || a.settings.Rho > 0 && a.settings.Eta > 0 {
		return
	}
	for i := range a.couplings {
		c := &a.couplings[i]
		rho := c.Rho
		if a.settings.Rho == 0 {
			rho = c.balancedPenalty()
		}
		c.restart()
		c.setPenalty(rho)
	}
	a.role.penaltiesChanged()
}

// publish writes the proposals, and goes on from what the peers will see of them.
func (a *agent) publish(out []float64) {
	if !a.settings.Encoding.Lossless() {
		for i := range a.couplings {
			c := &a.couplings[i]
			quantised, err := a.settings.Encoding.Quantise(c.proposal)
			if err != nil && a.report.Overflow == 0 {
				a.report.Overflow = c.proposal // which ends the run at this leg's check
			}
			c.proposal = quantised
		}
	}
	for i := range a.couplings {
		out[a.couplings[i].slot] = a.couplings[i].proposal
	}
}

// disagreement is the largest difference between two proposals for a share.
func (a *agent) disagreement(in []float64) float64 {
	largest := 0.0
	for l := range a.links {
		c := &a.couplings[l]
		largest = max(largest, math.Abs(c.proposal-in[c.slot]))
	}
	return largest
}

// Footprint implements [footprint.Lister].
func (a *agent) Footprint(set *footprint.Set) {
	footprint.Add(set, &a.workingSet)
	footprint.AddSlice(set, a.couplings)
	footprint.AddSlice(set, a.stepRound.Lengths)
	a.role.Footprint(set)
}

// Iterations implements [protocol.Program].
func (a *agent) Iterations() int { return a.done }

// Report implements [protocol.Program].
func (a *agent) Report(r *protocol.Report) {
	counts := r.Counts
	*r = a.report
	r.Counts = counts
}
