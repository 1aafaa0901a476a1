package monitor

import (
	"fmt"
	"math"

	"adalnet/actors/internal/protocol"
	"adalnet/actors/internal/selection"
	"adalnet/problem"
	"adalnet/problem/local"
	"adalnet/transport"
)

// totals are the reports of one leg, added up in the order of the nodes so that
// the sums do not depend on the order of arrival.
type totals struct {
	protocol.Report               // sums, but for maxima in Violation, Total, RayTotal and Residuals
	logs, leastRate, demand, paid float64
	sinks                         int
	siteCosts                     float64
	cheapest                      float64 // of the open sinks' prices
}

func (m *Monitor) addUp() totals {
	t := totals{leastRate: math.Inf(1), cheapest: math.Inf(1)}
	for node := range m.reports {
		r := &m.reports[node]
		for i, residual := range r.Residuals {
			t.Residuals[i] = max(t.Residuals[i], residual)
		}
		if m.net.IsSink(node) {
			t.paid += r.Price * r.Load
			if r.Load > 0 || m.open[node] {
				t.sinks++
				t.siteCosts += m.net.Nodes[node].SiteCost()
			}
			if m.planner.Stage.Pricing[node] != protocol.Closed {
				t.cheapest = min(t.cheapest, r.Price)
			}
			continue
		}
		t.Risk += r.Risk
		t.Rate += r.Rate
		t.Penalty += r.Penalty
		t.Bound += r.Bound
		t.Untapped += r.Untapped
		t.Level += r.Level
		t.Ray += r.Ray
		t.RayWeight += r.RayWeight
		t.Violation, t.Total, t.RayTotal = max(t.Violation, r.Violation), max(t.Total, r.Total), max(t.RayTotal, r.RayTotal)
		t.demand += m.net.Nodes[node].MinRate + m.model.Tau
		t.leastRate = min(t.leastRate, r.Rate)
		if m.model.Utility == problem.Log {
			t.logs += math.Log(max(0, r.Rate))
		}
	}
	return t
}

// certify completes the totals with the terms that belong to no single node.
func (m *Monitor) certify(t totals) *selection.Check {
	model := &m.model
	c := &selection.Check{
		Iterations: m.Order.Done - m.StageStart, Value: t.Risk, Paid: t.paid,
		Violation: t.Violation, Penalty: t.Penalty, Sinks: t.sinks, LeastRate: t.leastRate,
		Installed: model.Kappa * t.siteCosts, Untapped: t.Untapped, Reports: m.reports,
		Net: m.net, Tau: model.Tau, Unit: selection.Unit(m.net, m.model), LeastScale: model.ObjectiveScale(m.net, 0),
	}
	c.IndexOf = func(address transport.Address) int {
		node, _ := m.indexOf(address) // a node reports only on peers that take part
		return min(node, len(m.net.Nodes)-1)
	}
	if !m.Encoding.Lossless() {
		c.Grid = 1 / m.Encoding.Scale
	}
	switch {
	case model.Sigma == 0:
		if envelope := model.Envelope(m.net.Samples); envelope.MeanWeight == 0 && t.cheapest < math.Inf(1) {
			// No risk is negative, and all demand takes at least as much time at some sink.
			m.Bound = max(m.Bound, t.cheapest*t.demand*(1-selection.SumNoise))
		}
	case model.Utility == problem.Linear:
		c.Value -= model.Sigma * t.Rate
	case model.Utility == problem.Log:
		c.Value -= model.Sigma * t.logs
	default:
		c.Value -= model.Sigma * t.leastRate
		t.Bound += local.LevelTerm(model.Sigma, t.Level)
	}
	if model.TotalRate > 0 {
		excess := max(0, t.Rate-model.TotalRate)
		c.Violation, c.Penalty = max(c.Violation, excess), c.Penalty+t.Total*excess
		t.Bound += local.TotalTerm(model.TotalRate, t.demand, t.Total)
		t.Ray += local.TotalTerm(model.TotalRate, t.demand, t.RayTotal)
	}
	if m.planner.Stage.Regions != nil {
		return c
	}
	c.Unmet = c.Violation / c.Unit
	for _, i := range m.net.Sources() {
		c.Unmet = max(c.Unmet, c.UnmetAt(i))
	}
	if t.Bound > m.Bound {
		m.Bound = t.Bound
	}
	c.Bound, c.OwnBound = m.Bound, t.Bound
	c.Ray = t.Ray - selection.SumNoise*(t.RayWeight+t.RayTotal)
	c.Infeasible = math.IsInf(t.RayWeight, 1) || c.Ray > 0
	return c
}

// check ends a leg that every node has reported on.
func (m *Monitor) check() {
	m.Order.Done += m.Order.Iterations
	m.Order.Iterations = 0
	t := m.addUp()
	for node, r := range m.reports {
		if r.Overflow != 0 {
			_, err := m.Encoding.Quantise(r.Overflow)
			m.Fail(fmt.Errorf("node %q by iteration %d: %w; use a smaller scale, a signed type or more bits", m.net.Nodes[node].ID, m.Order.Done, err))
			return
		}
	}
	c := m.certify(t)
	current, wasThinning := m.record(c, t.Residuals), m.planner.Stage.Thinning
	d := m.planner.Next(c)
	if d.Note != "" {
		m.Notes = append(m.Notes, d.Note)
	}
	switch {
	case d.Verdict == selection.Solved:
		m.finish(problem.NewResult(m.net, m.model, problem.Converged, m.routing(), current.Bound))
	case d.Verdict == selection.Unthinned:
		m.finish(problem.NewResult(m.net, m.model, problem.Converged, m.Best.Routing, m.Best.Bound))
	case d.Verdict == selection.Infeasible && d.Unserved != nil:
		m.finish(problem.NewInfeasible(m.net, m.model, d.Unserved))
	case d.Verdict == selection.Infeasible:
		m.finish(problem.NewInfeasible(m.net, m.model, m.unserved()))
	case d.Verdict == selection.GiveUp:
		m.Halt(problem.Limit, "")
	case d.Stage == nil && m.stuckOnGrid():
		m.Halt(problem.Limit, "")
	default:
		if d.Stage != nil && d.Stage.Thinning && !wasThinning { // should that fail or be cut short
			m.Best = current
			m.Best.Routing = m.routing()
		}
		m.order(d, false)
	}
}

// unserved names the sources in the proof of infeasibility.
func (m *Monitor) unserved() []problem.Unserved {
	weights := make([]float64, len(m.reports))
	var alone []problem.Unserved
	for node, r := range m.reports {
		if weights[node] = r.RayWeight; math.IsInf(r.RayWeight, 1) {
			alone = append(alone, problem.Unserved{
				Source: m.net.Nodes[node].ID, Cause: problem.Bottleneck,
				Detail: "its own links cannot meet its constraints, even if it relays nothing",
			})
		}
	}
	if len(alone) > 0 {
		return alone
	}
	return problem.Bottlenecks(m.net, weights)
}

// stuckOnGrid reports whether a quantised run has long stopped getting closer.
func (m *Monitor) stuckOnGrid() bool {
	const patience = 3000 // iterations of a stage
	age := m.Order.Done - m.StageStart
	if m.Encoding.Lossless() || age < patience {
		return false
	}
	early, late := math.Inf(1), math.Inf(1)
	for _, p := range m.History {
		switch distance := max(p.Gap, p.MaxViolation); {
		case p.Iteration > m.StageStart+age/3:
			late = min(late, distance)
		case p.Iteration > m.StageStart:
			early = min(early, distance)
		}
	}
	return late > 0.95*early
}
