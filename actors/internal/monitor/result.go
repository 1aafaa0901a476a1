package monitor

import (
	"cmp"
	"fmt"
	"math"

	"adalnet/actors/internal/selection"
	"adalnet/problem"
)

// candidate is a routing that a run would answer with if it had to stop.
type candidate struct {
	Routing          problem.Routing
	Objective, Bound float64
	Excess           float64 // of what is unmet over the tolerance
	Surplus          int     // of the sinks over the cap
}

// noWorseThan puts serving the sources first, then the cap, then the objective.
func (c *candidate) noWorseThan(other *candidate) bool {
	return cmp.Or(cmp.Compare(c.Excess, other.Excess), cmp.Compare(c.Surplus, other.Surplus), cmp.Compare(c.Objective, other.Objective)) <= 0
}

// record notes the figures of a check, and keeps its routing if it is the best.
func (m *Monitor) record(c *selection.Check, residuals [3]float64) candidate {
	stage := &m.planner.Stage
	if stage.Regions != nil { // no figure speaks of the whole network, so the last ones stand
		progress := m.History[len(m.History)-1]
		progress.Iteration, progress.Stage = m.Order.Done, stage.Name
		m.note(progress)
		return candidate{}
	}
	current := candidate{Objective: c.Value + c.Paid, Bound: c.Bound, Excess: max(0, c.Unmet-m.Tolerance)}
	shown := current
	if m.model.Select != problem.L1 {
		current.Objective, current.Bound = c.Value+c.Installed, c.Bound+c.Installed
		if m.model.MaxSinks > 0 {
			current.Surplus = max(0, c.Sinks-m.model.MaxSinks)
		}
		if stage.Priced() {
			current.Bound = math.Inf(-1) // the stage's bound is on another objective
		} else {
			shown = current
		}
	}
	switch best := &m.Best; {
	case stage.Thinning: // the routing that was proven stands
	case best.Routing == nil || current.noWorseThan(best):
		*best = current
		best.Routing = m.routing()
	case m.model.Select == problem.L1:
		best.Bound = current.Bound
	}

	m.note(problem.Progress{
		Iteration: m.Order.Done, Stage: stage.Name, Objective: shown.Objective, LowerBound: shown.Bound,
		Gap: problem.Gap(shown.Objective, shown.Bound), MaxViolation: c.Violation, Sinks: c.Sinks, Residuals: residuals,
	})
	return current
}

func (m *Monitor) note(progress problem.Progress) {
	if m.Progress != nil {
		m.Progress(&progress)
	}
	m.History = append(m.History, progress)
}

// routing collects the shares of the latest reports.
func (m *Monitor) routing() problem.Routing {
	routing := make(problem.Routing, len(m.net.Links))
	for node := range m.reports {
		for _, s := range m.reports[node].Shares {
			to, known := m.indexOf(s.To)
			if link, linked := m.net.Find(node, to); known && linked {
				routing[link] = s.Share
			}
		}
	}
	return routing
}

// Halt ends the run early, with the best routing so far.
func (m *Monitor) Halt(status problem.Status, note string) {
	if m.ended() {
		return
	}
	if note != "" {
		m.Notes = append(m.Notes, note)
	}
	if status == problem.Limit && m.planner.Proven() {
		status, m.Notes = problem.Converged, append(m.Notes, "the routing is proven, but its routes had not been thinned yet")
	}
	if status == problem.Limit && (m.coarseGrid() || m.stuckOnGrid()) {
		m.Notes = append(m.Notes, fmt.Sprintf("quantisation to %v, in steps of %.2g, may be what kept the run from its tolerance: use a larger scale or more bits",
			m.Encoding, 1/m.Encoding.Scale))
	}
	if m.Best.Routing == nil {
		m.Best.Bound = math.Inf(-1)
	}
	m.finish(problem.NewResult(m.net, m.model, status, m.Best.Routing, m.Best.Bound))
}

// coarseGrid reports whether the encoding's step is near enough to the tolerance to matter.
func (m *Monitor) coarseGrid() bool {
	const near = 100
	return !m.Encoding.Lossless() && near/m.Encoding.Scale >= m.Tolerance
}

func (m *Monitor) finish(r *problem.Result) {
	r.Iterations, r.History, r.Events, r.Notes = m.Order.Done, m.History, m.Events, m.Notes
	r.Settings.Model, r.Settings.Load = m.Model, m.Net.Load()
	for _, address := range m.Lost {
		r.Lost = append(r.Lost, m.Net.Nodes[address].ID)
	}
	m.planner.Conclude(r)
	m.result = r
	m.leave()
}
