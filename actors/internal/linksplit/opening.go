package linksplit

import (
	"cmp"
	"math"
	"slices"

	"adalnet/actors/internal/protocol"
	"adalnet/problem/local"
)

// use is how a link takes part in the iteration. In a dense network most links rest:
// they carry nothing and cost no messages, until a check shows that they would pay.
type use struct {
	Resting bool
	Wanted  bool // this end asks for it at the next widening
	// Frozen says that the other end is in another region. The routing then keeps the
	// Share of the last check, and the subproblem its Own proposal, with which it was feasible.
	Frozen     bool
	Share, Own float64
}

// iterates reports whether the ends of a link exchange proposals for it.
func (a *agent) iterates(link int) bool {
	u := &a.uses[link]
	return !u.Resting && !u.Frozen && !a.closed(link)
}

// closed reports whether a link leads into a closed sink.
func (a *agent) closed(link int) bool { return math.IsInf(a.costs[link], 1) }

// greeting is what a node tells its peers when a leg opens.
type greeting struct {
	quote     float64 // of a sink
	stiffness float64 // of a source
}

// The values of a greeting. An order that asks for none has the sinks send the first.
const (
	quoteValue = iota
	stiffnessValue
	regionValue
	wantedValue // a bit for each link with the peer
	greetingValues
)

// greet opens a leg.
func (a *agent) greet(out []float64) *protocol.Round {
	a.phase = opening
	var own greeting
	asleep := a.order.Region == protocol.Asleep
	if !asleep {
		own = a.role.greeting()
	}
	a.own, a.asked = own, a.asked[:0]
	for _, p := range a.peers {
		wanted := 0
		for l := p.firstLink; l < p.endLink && !asleep; l++ {
			if a.role.wants(l) {
				wanted |= 1 << (l - p.firstLink)
			}
		}
		a.asked = append(a.asked, wanted)
		copy(out[p.start:], []float64{own.quote, own.stiffness, float64(a.order.Region), float64(wanted)})
	}
	if a.order.Greet {
		return a.roundWith(a.greetRound, a.greets)
	}
	return a.quoteRound
}

// greets reports whether a peer is greeted. One whose links all rest has nothing to
// hear, unless the order may change that.
func (a *agent) greets(i int) bool {
	p := a.peers[i]
	return a.order.NewStage || a.order.Widen || slices.ContainsFunc(a.uses[p.firstLink:p.endLink], func(u use) bool { return !u.Resting })
}

// open takes the peers' greetings. Both ends of a link have the same figures for it, and
// so come to the same use and penalty.
func (a *agent) open(in []float64) {
	expected := newScale(a.model, a.samples, a.order.Priced)
	// Where time is all that has a price, prices change by orders of magnitude with it.
	forget := a.order.NewStage && !a.order.Priced && (a.order.Air > 0 || a.air > 0)
	for i, p := range a.peers {
		if !a.greets(i) {
			continue
		}
		heard := in[p.start:][:greetingValues]
		wanted, stiffness := a.asked[i]|int(heard[wantedValue]), 1.0
		if a.order.Greet {
			theirs := heard[stiffnessValue]
			stiffness = math.Sqrt(cmp.Or(a.own.stiffness, theirs) * cmp.Or(theirs, a.own.stiffness))
		}
		for l := p.firstLink; l < p.endLink; l++ {
			u, c := &a.uses[l], &a.couplings[l]
			if u.Frozen = a.order.Greet && int(heard[regionValue]) != a.order.Region; u.Frozen {
				continue
			}
			if a.order.NewStage && a.links[l].ToSink {
				a.reprice(l, heard[quoteValue])
			}
			if u.Resting = a.order.Greet && wanted>>(l-p.firstLink)&1 == 0; u.Resting {
				*u, c.Tail, c.Head, c.Base = use{Resting: true}, 0, 0, 0
				continue
			}
			if forget {
				c.restart()
				c.Base = 0
			}
			a.rebase(c, stiffness*expected.link(a.links[l]))
			c.Stiffness = stiffness
		}
	}
	if a.order.NewStage {
		for i := range a.levels {
			a.rebase(&a.levels[i], expected.level)
		}
		for i := range a.budgets {
			a.rebase(&a.budgets[i], expected.budget())
		}
		a.schedule, a.air = schedule{}, a.order.Air
	}
	a.arrange()
	a.role.linksChanged()
}

// reprice takes a sink's new price for a link into it.
func (a *agent) reprice(link int, heard float64) {
	c, quote := &a.couplings[link], a.own.quote
	if a.links[link].Out {
		quote = heard
	}
	cost := quote - local.Reward(a.model, a.samples)*a.links[link].Mean
	switch {
	case quote == protocol.ClosedQuote:
		*c, cost = coupling{slot: c.slot, isTail: c.isTail}, math.Inf(1)
	case a.closed(link):
		c.Price = cost
	default: // at a solution the price of a link in use is its cost
		c.Price += cost - a.costs[link]
	}
	a.costs[link] = cost
}

// rebase gives a coupling a new base penalty. Within a stage its own penalty drifts
// there. In a new one it restarts, and keeps what it has learnt relative to the base.
func (a *agent) rebase(c *coupling, base float64) {
	switch {
	case c.Base > 0 && !a.order.NewStage:
	case a.settings.Rho > 0:
		c.restart()
		c.setPenalty(a.settings.Rho)
	case c.Base == 0:
		c.restart()
		c.setPenalty(base)
	default:
		c.restart()
		c.setPenalty(base * c.Rho / c.Base)
	}
	c.Base = base
}

// arrange lists the couplings that iterate in this leg. A peer with none sits it out.
func (a *agent) arrange() {
	a.live, a.idle = a.live[:0], a.idle[:0]
	a.stepRound = a.roundWith(a.fullStepRound, func(i int) bool {
		p, live, idle := a.peers[i], len(a.live), len(a.idle)
		for l := p.firstLink; l < p.endLink; l++ {
			if a.iterates(l) {
				a.live = append(a.live, &a.couplings[l])
			} else {
				a.idle = append(a.idle, &a.couplings[l])
			}
		}
		for _, shared := range [][]coupling{a.levels, a.budgets} {
			if len(shared) > 0 {
				a.live = append(a.live, &shared[i])
			}
		}
		if len(a.live) == live && a.order.Greet {
			a.idle = a.idle[:idle]
			return false
		}
		return true
	})
}

// inRegion reports whether a peer is in the node's own region.
func (a *agent) inRegion(i int) bool {
	p := a.peers[i]
	return p.firstLink == p.endLink || !a.uses[p.firstLink].Frozen
}
