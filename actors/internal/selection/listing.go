package selection

import (
	"fmt"

	"gonum.org/v1/gonum/stat/combin"

	"adalnet/problem"
)

const (
	// mostListed is the most sets of the allowed size that are gone through.
	mostListed = 200_000
	// mostListedLinks bounds sets × links, and so the time that the monitor is busy.
	mostListedLinks = 50_000_000
	// listingBudget is the iterations that their trials may take, on top of the search's.
	listingBudget = 20_000
)

// listingState is the last resort under a cap that no move gets the incumbent
// below: every set of the allowed size is tried, unless a proof rules it out.
type listingState struct {
	Next      int       // the rank of the next set
	Began     int       // the iteration at which the listing did
	Undecided bool      // a set was neither solved nor proven infeasible
	Blame     []float64 // by node index: the sum of a source's relative weights in the proofs
}

// tryListed starts a trial of the next set that is not ruled out.
func (p *Planner) tryListed(c *Check) Decision {
	l := &p.Listing
	if l.Began == 0 {
		l.Began = p.Spent + c.Iterations
	}
	free, room := p.free.members(), p.most-p.forced.size()
	if combin.GeneralizedBinomial(float64(len(free)), float64(room)) > float64(min(mostListed, mostListedLinks/max(1, len(p.net.Links)))) {
		return p.routeIncumbent()
	}
	sets := combin.NewCombinationGenerator(len(free), room)
	chosen, open := make([]int, room), p.forced.with()
	for rank := 0; sets.Next(); rank++ {
		if rank < l.Next {
			continue
		}
		copy(open, p.forced)
		for _, i := range sets.Combination(chosen) {
			open[free[i]] = true
		}
		if p.ruledOut(open) {
			continue
		}
		if p.Spent-l.Began > listingBudget {
			return p.routeIncumbent()
		}
		l.Next = rank + 1
		return p.branch(listing, open)
	}
	if l.Undecided {
		return p.routeIncumbent()
	}
	return Decision{Verdict: Infeasible, Unserved: p.blamed(), Note: fmt.Sprintf(
		"every set of sinks that max-sinks %d allows is proven infeasible; the smallest set found has %d", p.most, p.Search.Best.Open.size())}
}

// judgeListed searches on from a listed set if it serves the sources.
func (p *Planner) judgeListed(c *Check) Decision {
	distance := p.errorOf(c) / p.accuracy(c)
	switch {
	case c.Infeasible:
	case p.serves(c) && (distance <= 1 || c.Iterations >= p.patience()):
		p.Listing.Undecided = true // should it fail at the user's tolerance
		p.Search.Began = p.Spent + c.Iterations
		return p.adopt(c)
	case c.Iterations < 10*p.patience():
		return goOn(c, distance)
	default:
		p.Listing.Undecided = true
	}
	return p.tryListed(c)
}

// blame adds the weights of a proof to those of the earlier ones.
func (p *Planner) blame(c *Check) {
	if p.Listing.Blame == nil {
		p.Listing.Blame = make([]float64, len(p.net.Nodes))
	}
	largest := 0.0
	for _, i := range p.net.Sources() {
		largest = max(largest, c.Reports[i].RayWeight)
	}
	for _, i := range p.net.Sources() {
		if weight := c.Reports[i].RayWeight; weight < largest {
			p.Listing.Blame[i] += weight / largest
		} else {
			p.Listing.Blame[i]++
		}
	}
}

// blamed names the sources that the proofs rest on, or else all that need a sink.
func (p *Planner) blamed() []problem.Unserved {
	var unserved []problem.Unserved
	if p.Listing.Blame != nil {
		unserved = problem.Bottlenecks(p.net, p.Listing.Blame)
	} else {
		unserved = p.diagnose(p.forced)
	}
	for i, u := range unserved {
		unserved[i] = p.cappedOut(u.Source)
	}
	return unserved
}

// giveUp ends a run whose routing, over the smallest set found, exceeds the cap.
func (p *Planner) giveUp(c *Check) Decision {
	return Decision{Verdict: GiveUp, Note: fmt.Sprintf(
		"found no set of sinks within max-sinks %d that serves every source, and no proof that there is none; --select exact can decide. The smallest set found has %d",
		p.most, c.Sinks)}
}
