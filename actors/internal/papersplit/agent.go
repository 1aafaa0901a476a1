package papersplit

import (
	"adalnet/actors/internal/protocol"
	"adalnet/problem"
	"adalnet/problem/local"
)

// role is what differs between a source and a sink.
type role interface {
	// open starts a stage.
	open(order *protocol.Order)
	// propose solves the subproblem, and updatePrimal moves the slacks toward the solution.
	propose()
	updatePrimal()
	// updateDual follows the primal exchange. Outside an iteration it only takes the residuals.
	updateDual(iterating bool)
	// retune chooses the penalties until the next restart, and notes the links' curvatures.
	retune()

	// The check has two exchanges of notes, one after bid and one after offer.
	bid()
	offer()
	assess(report *protocol.Report)
}

// courier carries a node's exchanges. Each send method returns the round that it has
// written, and the matching take method reads the answers.
type courier interface {
	// introduce runs the exchanges that come before all others, and then returns nil.
	introduce(out []float64) *protocol.Round
	// The primal exchange gives every source the shares of the links that it does not own.
	sendPrimal(out []float64) *protocol.Round
	takePrimal(in []float64)
	// The dual exchange gives every owner the slopes of its links.
	sendDual(out []float64) *protocol.Round
	takeDual(in []float64)
	// An exchange of notes swaps the agent's notes with the other end of each link.
	sendNotes(out []float64) *protocol.Round
	takeNotes(in []float64)

	save() ([]byte, error)
	load([]byte) error
}

// note is what one end of a link tells the other outside the iterations, without loss.
type note = [2]float64

// phase is the exchange that a node is waiting for.
type phase uint8

const (
	introducing phase = iota
	primal
	tuningPenalties
	dual
	bidding
	offering
)

// agent is the program of one node.
type agent struct {
	iterate
	kept    *iterate
	role    role
	courier courier

	links          []local.Link
	owned, foreign []int // indexes into links
	notes          []note
	form           form
	model          problem.Model
	samples        int
	settings       Settings
	grid           grid
	eta            float64

	order   *protocol.Order
	phase   phase
	opening bool // the exchanges in progress start a stage, and are no iteration
	step    step
	done    int // iterations of this leg
	report  protocol.Report
}

// Begin implements [protocol.Program].
func (a *agent) Begin(order *protocol.Order) {
	a.order, a.phase, a.done, a.opening = order, introducing, 0, order.NewStage
	a.report, a.grid.overflow = protocol.Report{Shares: a.report.Shares[:0]}, 0
	if !order.NewStage {
		return
	}
	if order.Recall && a.kept != nil {
		a.iterate = *a.kept.clone()
	}
	if order.Keep {
		a.kept = a.clone()
	}
	a.Schedule = schedule{}
	a.role.open(order)
}

// Advance implements [protocol.Program].
func (a *agent) Advance(in, out []float64) *protocol.Round {
	switch a.phase {
	case introducing:
		if round := a.courier.introduce(out); round != nil {
			return round
		}
		return a.sendPrimal(out)
	case primal:
		a.courier.takePrimal(in)
		if a.role.updateDual(!a.opening); a.opening || a.step.restart {
			return a.restart(out)
		}
	case tuningPenalties:
		a.courier.takeNotes(in)
		for _, l := range a.owned {
			a.Curvatures[l] = a.notes[l][0]
		}
	case dual:
		a.courier.takeDual(in)
		return a.endIteration(out)
	case bidding:
		a.courier.takeNotes(in)
		a.role.offer()
		return a.sendNotes(offering, out)
	case offering:
		a.courier.takeNotes(in)
		a.role.assess(&a.report)
		a.report.Overflow = a.grid.overflow
		return nil
	}
	a.phase = dual
	return a.courier.sendDual(out)
}

// sendPrimal solves the subproblem and takes the step (17), unless a stage is opening.
func (a *agent) sendPrimal(out []float64) *protocol.Round {
	if !a.opening {
		a.step = a.Schedule.next(&a.settings, a.eta)
		a.role.propose()
		a.role.updatePrimal()
		for _, l := range a.owned {
			a.Shares[l] = a.step.move(a.Shares[l], a.Proposals[l], a.Anchors[l])
		}
	}
	a.phase = primal
	return a.courier.sendPrimal(out)
}

// restart anchors the iteration here, under new penalties.
func (a *agent) restart(out []float64) *protocol.Round {
	clear(a.notes)
	a.role.retune()
	copy(a.Anchors, a.Shares)
	return a.sendNotes(tuningPenalties, out)
}

func (a *agent) endIteration(out []float64) *protocol.Round {
	if !a.opening {
		a.done++
	}
	if a.opening = false; a.done < a.order.Iterations {
		return a.sendPrimal(out)
	}
	clear(a.notes)
	a.role.bid()
	return a.sendNotes(bidding, out)
}

func (a *agent) sendNotes(next phase, out []float64) *protocol.Round {
	a.phase = next
	return a.courier.sendNotes(out)
}

// Iterations implements [protocol.Program].
func (a *agent) Iterations() int { return a.done }

// Report implements [protocol.Program].
func (a *agent) Report(r *protocol.Report) {
	a.report.Counts = r.Counts
	*r = a.report
}
