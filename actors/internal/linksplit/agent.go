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

	// greeting returns what the node tells all its peers when a leg opens.
	greeting() float64
	// wants reports whether the node asks for a link to work in the leg.
	wants(link int) bool
	// linksChanged is called when links have begun or ceased to iterate, and
	// penaltiesChanged whenever a coupling's penalty has been set.
	linksChanged()
	penaltiesChanged()
	// propose solves the subproblem, and sets every live coupling's proposal.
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
	surveying
	opening
	iterating
	checking
	sleeping
)

// hot is the part of an agent that every iteration uses.
type hot struct {
	couplings       []coupling  // the links, then a level for each peer, then a budget for each
	costs           []float64   // by link; +Inf into a closed sink
	live, idle      []*coupling // those that iterate, and the others with the same peers
	levels, budgets []coupling
	role            role
	phase           phase
	done            int // iterations of this leg
	order           *protocol.Order
	schedule        schedule
	settings        Settings
	stepRound       *protocol.Round
}

// agent is the program of one node.
type agent struct {
	hot
	layout
	links []local.Link
	uses  []use   // by link
	air   float64 // the stage's price on time

	model   problem.Model
	samples int
	epsilon float64 // see [protocol.Setup]
	warm    bool
	own     float64 // its greeting in this leg
	asked   []int   // ... and by peer, the links that it asked for
	survey  *survey // within the leg that has one
	report  protocol.Report
	scratch state
	kept    *state
}

// Begin implements [protocol.Program].
func (a *agent) Begin(order *protocol.Order) {
	a.order, a.phase, a.done, a.survey = order, beginning, 0, nil
	a.report = protocol.Report{Shares: a.report.Shares[:0], Gains: a.report.Gains[:0]}
	switch {
	case order.NewStage && order.Recall && a.kept != nil:
		a.load(a.kept)
	case order.Region != protocol.Asleep:
		a.role.save(&a.scratch)
		a.role.load(&a.scratch)
	}
	if order.NewStage && order.Keep {
		a.kept = new(state)
		a.save(a.kept)
	}
}

// Advance implements [protocol.Program].
func (a *agent) Advance(in, out []float64) *protocol.Round {
	switch a.phase {
	case beginning:
		if a.order.Survey > 0 {
			a.phase, a.survey = surveying, newSurvey(a)
			a.survey.send(out)
			return a.surveyRound
		}
		if a.order.Greet || a.order.NewStage {
			return a.greet(out)
		}
		a.arrange()
		a.role.linksChanged()
	case surveying:
		if a.survey.take(in) {
			return a.greet(out)
		}
		a.survey.send(out)
		return a.surveyRound
	case opening:
		if a.order.Region == protocol.Asleep {
			a.phase = sleeping
			return a.emptyRound
		}
		a.open(in)
	case iterating:
		a.update(in)
		if a.done++; a.done == a.order.Iterations {
			a.phase = checking
			a.report.Residuals[0] = a.disagreement(in)
			a.role.offer(out)
			return a.roundWith(a.checkRound, a.inRegion)
		}
	case checking:
		a.role.assess(in, &a.report)
		return nil
	case sleeping: // its flag keeps pace with the others', up to the check
		if a.done == a.order.Iterations {
			return nil
		}
		a.done++
		return a.emptyRound
	}
	a.phase = iterating
	a.role.propose()
	a.publish(out)
	return a.stepRound
}

func (a *agent) update(in []float64) {
	step, restart := a.schedule.next(&a.settings)
	for _, c := range a.live {
		c.update(in[c.slot], &step)
	}
	if !restart || a.settings.Rho > 0 && a.settings.Eta > 0 {
		return
	}
	for _, c := range a.live {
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
		for _, c := range a.live {
			quantised, err := a.settings.Encoding.Quantise(c.proposal)
			if err != nil && a.report.Overflow == 0 {
				a.report.Overflow = c.proposal // which ends the run at this leg's check
			}
			c.proposal = quantised
		}
	}
	for _, c := range a.live {
		out[c.slot] = c.proposal
	}
	for _, c := range a.idle {
		out[c.slot] = 0
	}
}

// disagreement is the largest difference between two proposals for a share.
func (a *agent) disagreement(in []float64) float64 {
	largest := 0.0
	for l := range a.links {
		if c := &a.couplings[l]; a.iterates(l) {
			largest = max(largest, math.Abs(c.proposal-in[c.slot]))
		}
	}
	return largest
}

// Footprint implements [footprint.Lister].
func (a *agent) Footprint(set *footprint.Set) {
	footprint.Add(set, &a.hot)
	footprint.AddSlice(set, a.live)
	for _, c := range a.live {
		footprint.Add(set, c)
	}
	footprint.Add(set, a.stepRound)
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
