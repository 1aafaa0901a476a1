package selection

import (
	"cmp"
	"math"
	"slices"

	"adalnet/problem"
)

// bound is the certificate of one set of sinks, kept for what it says of all others.
// The sources' prices give a lower bound whichever sinks are open. A source has one
// unit of time, so the open sinks lower its term by the largest of their gains:
//
//	risk − σ·utility over S  ≥  Constant − Σ_sources max over j in S of gain(source, j)
//
// A proof of infeasibility is the same sum for the ray, and holds where it is positive.
type bound struct {
	Constant float64
	Sources  [][]gain // each with the largest first
	Ray      bool
}

// gain is what an open sink takes from one source's term of a bound.
type gain struct {
	Sink   int
	Amount float64
}

// at returns the bound for a set of sinks: +Inf if that is proven infeasible.
func (b *bound) at(open sinkSet) float64 {
	sum := b.Constant
	for _, gains := range b.Sources {
		for _, g := range gains {
			if open[g.Sink] {
				sum -= g.Amount
				break
			}
		}
	}
	switch {
	case !b.Ray:
		return sum
	case sum > 0:
		return math.Inf(1)
	}
	return math.Inf(-1)
}

// boundOf makes a bound of some sources' reports. Over the sinks of the check it is sum.
func (p *Planner) boundOf(c *Check, sources []int, sum float64, ray bool) bound {
	b := bound{Constant: sum, Ray: ray}
	for _, i := range sources {
		r := &c.Reports[i]
		if math.IsInf(r.RayWeight, 1) {
			return p.needsAnotherSink(i)
		}
		var gains []gain
		for _, g := range r.Gains {
			amount := g.Gain
			if ray {
				amount = g.RayGain
			}
			if amount > 0 {
				gains = append(gains, gain{c.IndexOf(g.Sink), amount})
			}
		}
		slices.SortStableFunc(gains, func(a, b gain) int { return cmp.Compare(b.Amount, a.Amount) })
		if taken := slices.IndexFunc(gains, func(g gain) bool { return p.Open[g.Sink] }); taken >= 0 {
			b.Constant += gains[taken].Amount
		}
		if gains != nil {
			b.Sources = append(b.Sources, gains)
		}
	}
	return b
}

// needsAnotherSink is the bound from a source that cannot meet its own constraints:
// that holds until another of its sinks opens.
func (p *Planner) needsAnotherSink(source int) bound {
	var gains []gain
	for _, l := range p.net.Out(source) {
		if j := p.net.Links[l].To; p.free[j] && !p.Open[j] {
			gains = append(gains, gain{j, 1})
		}
	}
	return bound{Constant: 1, Sources: [][]gain{gains}, Ray: true}
}

// wholeBound returns the bound of a check of the whole network.
func (p *Planner) wholeBound(c *Check) bound {
	if c.Infeasible {
		return p.boundOf(c, p.net.Sources(), c.Ray, true)
	}
	return p.boundOf(c, p.net.Sources(), c.OwnBound, false)
}

// keep remembers a bound on the whole network, in place of the oldest if there are many.
func (p *Planner) keep(b bound) {
	const fewest, mostTerms = 4, 40_000 // bounds × sources, and so the size of a checkpoint
	most := max(fewest, mostTerms/len(p.net.Sources()))
	p.Bounds = append(p.Bounds[max(0, len(p.Bounds)+1-most):], b)
}

// least returns a lower bound on risk − σ·utility over a set of sinks. Once that is
// enough, it looks for no better one.
func (p *Planner) least(open sinkSet, enough float64) float64 {
	least := p.floor
	for i := len(p.Bounds) - 1; i >= 0 && least < enough; i-- {
		least = max(least, p.Bounds[i].at(open))
	}
	return least
}

// ruledOut reports whether a set of sinks is proven infeasible without a trial.
func (p *Planner) ruledOut(open sinkSet) bool {
	return math.IsInf(p.least(open, math.Inf(1)), 1) || len(p.diagnose(open)) > 0
}

// diagnose returns the sources that a set of sinks plainly cannot serve.
func (p *Planner) diagnose(open sinkSet) []problem.Unserved {
	m := p.model
	m.Closed = nil
	for _, j := range p.net.Sinks() {
		if !open[j] {
			m.Closed = append(m.Closed, p.net.Nodes[j].ID)
		}
	}
	return problem.Diagnose(p.net, m)
}
