package selection

import (
	"math"

	"adalnet/problem"
	"adalnet/problem/local"
)

// An optimum is rarely unique, and the iteration ends in the middle of the optimal set,
// on nearly every link. Two more stages on the same problem then look for a routing with
// few routes and room to spare. In the first, time has a small price and rate to spare a
// small reward. The second drops both, and the links that got next to nothing, and runs
// until the bound that is proven already holds the routing within the tolerance again.

// thinState is what those stages remember.
type thinState struct {
	Error   float64 // of the routing before them
	Routes  int     // of that routing
	AirTime float64 // at the last check
}

// solved follows a check that is within the tolerance.
func (p *Planner) solved(c *Check) Decision {
	const spare = 1.25 // times the routes of a vertex, below which there is little to choose
	routes, _ := usage(c)
	binding := 0.0
	for i := range c.Reports {
		binding += c.Reports[i].Binding
	}
	if p.Stage.Priced() { // nothing is spared then, and one route a source is the fewest
		binding = max(binding, float64(len(p.net.Sources())))
	}
	if p.routes == problem.AnyRoutes || p.textbook || float64(routes) <= spare*binding {
		return Decision{Verdict: Solved}
	}
	p.Thin = thinState{Error: p.errorOf(c), Routes: routes}
	air, open := p.airPrice(c), p.Open
	if p.model.Select != problem.L1 { // another sink would cost more than the tolerance
		open = p.used(c)
	}
	d := p.beginThinning(shortening, open)
	d.Stage.Air = air
	return d
}

// airPrice is a price on time that costs the objective about the tolerance. Where flow
// has a price anyway, it is enough to move the iterates in spite of that.
func (p *Planner) airPrice(c *Check) float64 {
	const tolerances, most, ofFlowPrice = 10, 3e-4, 0.005
	allowed := max(p.tolerance, searchTolerance/2) * c.Scale(c.Value+c.Paid+p.fixedCost(c))
	flowPrice := local.Reward(p.model, p.net.Samples)
	if p.Stage.Priced() {
		flowPrice += p.model.Kappa
	}
	return min(most, tolerances*allowed/float64(len(p.net.Sources()))) + ofFlowPrice*flowPrice
}

// beginThinning starts a stage on the problem of the last.
func (p *Planner) beginThinning(f phase, open sinkSet) Decision {
	d := p.begin(f, open, p.convexPricing())
	d.Stage.Thinning = true
	return d
}

// Proven reports whether the run has its answer, and is only thinning it.
func (p *Planner) Proven() bool { return p.Stage.Thinning && p.Thin.Error <= p.tolerance }

// thin decides on a check of either stage.
func (p *Planner) thin(c *Check) Decision {
	const settled, shortest, longest = 3e-3, 2 * firstLeg, 200
	t := &p.Thin
	routes, airTime := usage(c)
	// Beside a price of the sinks that of time is tiny, and moves the shares slowly for ever.
	moved := !p.Stage.Priced() && math.Abs(airTime-t.AirTime) > settled*airTime
	t.AirTime = airTime
	distance := p.distance(c)
	switch {
	case !p.Proven(): // the run was resumed to go further
		if p.model.Select == problem.L1 {
			return p.begin(convex, p.Open, p.convexPricing())
		}
		return p.route(p.Open)
	case p.Phase == shortening && (c.Iterations < shortest || moved && c.Iterations < longest):
		return Decision{Iterations: firstLeg}
	case p.Phase == shortening:
		d := p.beginThinning(restoring, p.Open)
		d.Stage.Prune = true
		return d
	case distance <= 1 && routes <= max(t.Routes, 2*len(p.net.Sources())):
		return Decision{Verdict: Solved}
	case distance <= 1 || c.Iterations >= 3*longest:
		return Decision{Verdict: Unthinned, Note: "no routing with fewer routes was found within the tolerance; a larger --tol may allow one"}
	}
	d := goOn(c, distance)
	d.Iterations = min(d.Iterations, max(firstLeg, c.Iterations/5))
	return d
}

// usage returns how many links the routing of a check uses, and their time together.
func usage(c *Check) (routes int, airTime float64) {
	for i := range c.Reports {
		for _, s := range c.Reports[i].Shares {
			routes, airTime = routes+1, airTime+s.Share
		}
	}
	return routes, airTime
}
