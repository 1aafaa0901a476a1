package central

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"adalnet/problem"
	"adalnet/problem/central/internal/lp"
)

const (
	reweightSettled = 1e-3 // reweighting ends when no sink's time moves by more than this part of ε
	maxReweightings = 30
)

// optimise leaves the model's solution in r.best and r.bound.
func (r *run) optimise(ctx context.Context) error {
	f := newFormulation(ctx, r.net, r.model)
	f.thin(nil)
	if err := r.selectSinks(ctx, f); err != nil || r.Routes == problem.AnyRoutes || !r.proven(r.best, r.bound) {
		return err
	}
	switch err := r.fewRoutes(ctx, f); { // whatever happens, the best routing stays proven
	case stoppedEarly(err):
		r.note("The run was stopped while it looked for fewer routes with more room to spare.")
	case err != nil:
		r.note("CLP failed while it looked for fewer routes with more room to spare: %v.", err)
	}
	return nil
}

func (r *run) selectSinks(ctx context.Context, f *formulation) error {
	if r.model.Select == problem.L1 {
		f.chargeTime(evenly)
		_, err := r.relaxed(ctx, f, r.track(f, "l1"))
		return err
	}
	received, err := r.reweight(ctx, f)
	if err != nil {
		return err
	}
	f.chargeTime(func(int) float64 { return 0 })
	kept := f.keepSinks(func(j int) bool { return received[j] > 0 || f.open[j] })
	tooMany := r.model.MaxSinks > 0 && kept > r.model.MaxSinks
	if !tooMany {
		if err := r.route(ctx, f); err != nil || r.model.Select == problem.Reweight {
			return err
		}
	} else if r.model.Select == problem.Reweight {
		r.note("Reweighting kept %d sinks, more than the %d allowed, so the choice went to CBC.", kept, r.model.MaxSinks)
	}
	return r.selectExactly(ctx)
}

// keepSinks lets only the sinks that keep accepts receive, and returns how many those are.
func (f *formulation) keepSinks(keep func(sink int) bool) (kept int) {
	for _, j := range f.sinks {
		most := 0.0
		if keep(j) {
			kept, most = kept+1, 1
		}
		f.eachShareInto(j, func(_ int, share *lp.Column) { share.Upper = most })
	}
	return kept
}

// route finds the best routing over the sinks that are left.
func (r *run) route(ctx context.Context, f *formulation) error {
	solution, err := r.relaxed(ctx, f, r.trackRoutings(f, "route"))
	if err != nil || r.model.Select == problem.Exact {
		return err
	}
	// The bound holds for routings over the kept sinks, and so over those it uses.
	r.best = r.score(f, solution.Values)
	r.bound = solution.Bound + r.fixedCost(r.best)
	last := &r.history[len(r.history)-1]
	last.LowerBound, last.Gap = r.bound, problem.Gap(last.Objective, r.bound)
	return nil
}

// fixedCost returns the part of a routing's objective that a program over its sinks lacks.
func (r *run) fixedCost(c candidate) float64 {
	if r.model.Select == problem.L1 {
		return 0
	}
	return r.model.Kappa * c.SinkCost
}

// selectExactly solves (11). Reweighting and the relaxation come before CBC, to
// give it a solution to beat, and a run that is stopped a routing and a bound.
func (r *run) selectExactly(ctx context.Context) error {
	f := newFormulation(ctx, r.net, r.model)
	f.chargeSinks(r.model.Kappa)
	if _, err := r.relaxed(ctx, f, r.track(f, "relax")); err != nil || !f.HasIntegers() {
		return err
	}
	known := noCutoff
	if r.best.violation <= r.precision() {
		if known = r.best.Objective; r.gap(known, r.bound) <= r.Tolerance/2 {
			return nil
		}
	}
	_, err := r.beat(ctx, f, known, r.track(f, "branch"))
	return err
}

// reweight returns, by node index, the time that each sink receives once the
// weights have settled.
func (r *run) reweight(ctx context.Context, f *formulation) ([]float64, error) {
	received := make([]float64, len(r.net.Nodes))
	epsilon := r.model.Epsilon(r.net)
	f.rough = true
	defer func() { f.rough = false }()
	f.chargeTime(evenly)
	for range maxReweightings {
		solution, err := r.relaxed(ctx, f, r.trackRoutings(f, "reweight"))
		if err != nil {
			return nil, err
		}
		before := received
		received = make([]float64, len(r.net.Nodes))
		routing := f.routing(solution.Values)
		f.thin(routing)
		for l, share := range routing {
			if head := r.net.Links[l].To; r.net.IsSink(head) {
				received[head] += share
			}
		}
		inUse := floats.Count(func(share float64) bool { return share > 0 }, received)
		if r.model.Kappa == 0 || inUse <= 1 || floats.Distance(before, received, math.Inf(1)) <= reweightSettled*epsilon {
			break
		}
		f.chargeTime(func(j int) float64 { return 1 / (epsilon + received[j]) })
	}
	return received, nil
}
