package central

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"adalnet/problem"
	"adalnet/problem/central/internal/lp"
)

const (
	reweightEpsilon = 0.1  // ε in the weight 1/(ε + Σ_in T)
	reweightSettled = 1e-4 // reweighting ends when no sink's time moves by more
	maxReweightings = 30
)

// optimise leaves the model's solution in r.best and r.bound.
func (r *run) optimise(ctx context.Context) error {
	f := newFormulation(r.net, r.model)
	switch r.model.Select {
	case problem.L1:
		f.chargeTime(evenly)
		_, err := r.relaxed(ctx, f, r.track(f, "solve"))
		return err
	case problem.Exact:
		return r.selectExactly(ctx, f)
	}
	return r.selectByReweighting(ctx, f)
}

// selectExactly solves the relaxation before CBC starts. That yields cuts, and
// a routing and a bound for a run that is stopped before CBC has either.
func (r *run) selectExactly(ctx context.Context, f *formulation) error {
	f.chargeSinks(r.model.Kappa)
	if _, err := r.relaxed(ctx, f, r.track(f, "relax")); err != nil || !f.HasIntegers() {
		return err
	}
	_, err := r.mixed(ctx, f, r.track(f, "branch"))
	return err
}

// selectByReweighting is the paper's selection with exact solves.
func (r *run) selectByReweighting(ctx context.Context, f *formulation) error {
	received, err := r.reweight(ctx, f)
	if err != nil {
		return err
	}
	kept := 0
	for _, j := range r.net.Sinks() {
		used := received[j] > 0 || f.open[j]
		if used {
			kept++
		}
		f.eachShareInto(j, func(_ int, share *lp.Column) {
			if share.Cost = 0; !used {
				share.Upper = 0
			}
		})
	}
	if most := r.model.MaxSinks; most > 0 && kept > most {
		r.note("Reweighting kept %d sinks, more than the %d allowed, so CBC chose them exactly.", kept, most)
		return r.selectExactly(ctx, newFormulation(r.net, r.model))
	}
	solution, err := r.relaxed(ctx, f, r.trackRoutings(f, "route"))
	if err != nil {
		return err
	}
	// The bound holds for routings over the kept sinks, and so over those it uses.
	r.best = r.score(f, solution.Values)
	r.bound = solution.Bound + r.model.Kappa*r.best.SinkCost
	last := &r.history[len(r.history)-1]
	last.LowerBound, last.Gap = r.bound, problem.Gap(last.Objective, r.bound)
	return nil
}

// reweight returns, by node index, the time that each sink receives once the
// weights have settled.
func (r *run) reweight(ctx context.Context, f *formulation) ([]float64, error) {
	received := make([]float64, len(r.net.Nodes))
	f.chargeTime(evenly)
	for range maxReweightings {
		solution, err := r.relaxed(ctx, f, r.trackRoutings(f, "reweight"))
		if err != nil {
			return nil, err
		}
		before := received
		received = make([]float64, len(r.net.Nodes))
		for l, share := range f.routing(solution.Values) {
			if head := r.net.Links[l].To; r.net.IsSink(head) {
				received[head] += share
			}
		}
		if r.model.Kappa == 0 || floats.Distance(before, received, math.Inf(1)) <= reweightSettled {
			break
		}
		f.chargeTime(func(j int) float64 { return 1 / (reweightEpsilon + received[j]) })
	}
	return received, nil
}
