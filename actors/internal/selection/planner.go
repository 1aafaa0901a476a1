package selection

import (
	"math"

	"adalnet/actors/internal/protocol"
	"adalnet/problem"
)

// The names of the stages.
const (
	stageL1       = "l1"
	stageReweight = "reweight"
	stageRoute    = "route"
)

const (
	// reweightTolerance is enough for loads that only set the next prices.
	reweightTolerance = 2e-3
	mostRounds        = 12
	settledLoad       = 0.02 // reweighting ends when no load moves by more
)

// Planner leads a run through its stages.
type Planner struct {
	State

	net          *problem.Network
	model        problem.Model
	tolerance    float64
	search       bool
	open, closed []bool // forced, by node index
}

// State is all that a planner remembers. It is part of a checkpoint.
type State struct {
	Stage  Stage
	Rounds int       // of reweighting
	Loads  []float64 // after the last round, by node index
}

// NewPlanner returns a planner for a valid model. With search it tries closing
// and swapping sinks after reweighting.
func NewPlanner(net *problem.Network, m problem.Model, tolerance float64, search bool) *Planner {
	p := &Planner{net: net, model: m, tolerance: tolerance, search: search}
	p.open, p.closed = m.Forced(net)
	return p
}

// Start returns the first stage.
func (p *Planner) Start() Decision {
	switch {
	case p.model.Select == problem.L1:
		return p.begin(stageL1, func(int) protocol.Pricing { return protocol.Flat })
	case p.model.Kappa == 0:
		return p.begin(stageRoute, func(int) protocol.Pricing { return protocol.Free })
	}
	return p.begin(stageReweight, func(int) protocol.Pricing { return protocol.Flat })
}

// begin starts a stage in which pricing decides on every sink that is not forced.
func (p *Planner) begin(name string, pricing func(sink int) protocol.Pricing) Decision {
	p.Stage = Stage{Name: name, Pricing: make([]protocol.Pricing, len(p.net.Nodes))}
	for _, j := range p.net.Sinks() {
		switch {
		case p.closed[j]:
			p.Stage.Pricing[j] = protocol.Closed
		case !p.open[j]:
			p.Stage.Pricing[j] = pricing(j)
		}
	}
	return start(&p.Stage)
}

// Next decides on a check.
func (p *Planner) Next(c *Check) Decision {
	if p.Stage.Name == stageReweight {
		return p.reweight(c)
	}
	if c.Infeasible && p.Rounds > 0 { // a sink that looked unused was needed
		p.Rounds = 0
		return p.begin(stageRoute, func(int) protocol.Pricing { return protocol.Free })
	}
	if c.Infeasible {
		return Decision{Verdict: Infeasible}
	}
	fixed := 0.0
	if p.model.Select != problem.L1 {
		fixed = p.model.Kappa * float64(c.Sinks)
	}
	// The margin is for rounding, as the result is scored again in one piece.
	if distance := c.Error(fixed) / p.tolerance; distance > 1-1e-6 {
		return goOn(c, distance)
	}
	return Decision{Verdict: Solved}
}

// reweight lets the sinks price themselves by their loads until those settle,
// and then closes the unused ones.
func (p *Planner) reweight(c *Check) Decision {
	if c.Infeasible {
		return Decision{Verdict: Infeasible}
	}
	if distance := c.Error(0) / reweightTolerance; distance > 1 {
		return goOn(c, distance)
	}
	settled := p.Loads != nil
	loads := make([]float64, len(p.net.Nodes))
	for _, j := range p.net.Sinks() {
		loads[j] = c.Reports[j].Load
		settled = settled && math.Abs(loads[j]-p.Loads[j]) <= settledLoad && (loads[j] > 0) == (p.Loads[j] > 0)
	}
	p.Loads = loads
	if p.Rounds++; !settled && p.Rounds < mostRounds {
		return p.begin(stageReweight, func(int) protocol.Pricing { return protocol.Reweighted })
	}
	return p.begin(stageRoute, func(j int) protocol.Pricing {
		if loads[j] > 0 {
			return protocol.Free
		}
		return protocol.Closed
	})
}
