package selection

import (
	"math"
	"slices"

	"adalnet/problem"
)

// mostProofs bounds the proofs remembered, and so the size of a checkpoint.
const mostProofs = 256

// proof is a proof that one set of sinks cannot serve the sources, kept for what it
// says of others. Its ray is positive by Surplus. A new link into a sink lowers the
// term of its source by at most that source's weight times the link's rate, so a set
// whose new links cannot use up the surplus is infeasible too.
type proof struct {
	Surplus float64
	Sources [][]relief // for each source with a weight, its links into closed sinks
}

// relief is the most that opening a sink takes from one source's term of a ray.
type relief struct {
	Sink   int
	Amount float64
}

// keepProof remembers the proof of an infeasible check.
func (p *Planner) keepProof(c *Check) {
	kept := proof{Surplus: c.Ray}
	bySample := p.model.Envelope(p.net.Samples).Hard()
	for _, i := range p.net.Sources() {
		weight := c.Reports[i].RayWeight
		var reliefs []relief
		for _, l := range p.net.Out(i) {
			link, rate := p.net.Links[l], p.net.MeanRate(l)
			if bySample {
				rate = slices.Max(link.Rates)
			}
			if p.free[link.To] && !p.Open[link.To] && weight > 0 && rate > 0 {
				reliefs = append(reliefs, relief{link.To, weight * rate})
			}
		}
		if math.IsInf(weight, 1) { // it is infeasible alone, until it gets any new link
			kept = proof{Surplus: 1, Sources: [][]relief{reliefs}}
			break
		}
		if reliefs != nil {
			kept.Sources = append(kept.Sources, reliefs)
		}
	}
	p.Proofs = append(p.Proofs[max(0, len(p.Proofs)+1-mostProofs):], kept)
}

func (f proof) covers(open sinkSet) bool {
	left := f.Surplus
	for _, reliefs := range f.Sources {
		most := 0.0
		for _, r := range reliefs {
			if open[r.Sink] {
				most = max(most, r.Amount)
			}
		}
		left -= most
	}
	return left > 0
}

// ruledOut reports whether a set of sinks is proven infeasible without a trial.
func (p *Planner) ruledOut(open sinkSet) bool {
	return slices.ContainsFunc(p.Proofs, func(f proof) bool { return f.covers(open) }) || len(p.diagnose(open)) > 0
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
