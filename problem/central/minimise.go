package central

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"adalnet/problem"
	"adalnet/problem/central/internal/coin"
)

const (
	// maxCutRounds ends cutting planes that rounding keeps from converging.
	maxCutRounds = 2000
	// cutMargin makes cutting planes go well inside the tolerance, since a small
	// violation at a high price is a large error in the objective.
	cutMargin = 100
	// cutoffMargin keeps a known solution itself within CBC's cutoff.
	cutoffMargin = 1e-4
)

// precision is how far cutting planes go.
func (r *run) precision() float64 { return max(r.Tolerance/cutMargin, shallowestCut*coin.Precision) }

// candidate is a routing with its figures under the run's model.
type candidate struct {
	routing problem.Routing
	problem.Score
	violation float64 // the larger of MaxViolation and the starvation of any source
}

// beats prefers the lower objective among routings that are within the
// tolerance, and otherwise the lower violation.
func (c candidate) beats(other candidate, tolerance float64) bool {
	switch {
	case c.routing == nil || other.routing == nil:
		return c.routing != nil
	case max(c.violation, other.violation) > tolerance:
		return c.violation < other.violation
	}
	return c.Objective <= other.Objective
}

// noCutoff lets CBC accept a solution of any cost.
var noCutoff = math.Inf(1)

// observer sees each solution of a program, with the bound that comes with it.
type observer func(values []float64, bound float64)

// relaxed solves a formulation with CLP, taking binaries as continuous. It wakes
// links until none would pay, and cuts until the curved parts hold.
func (r *run) relaxed(ctx context.Context, f *formulation, observe observer) (coin.Solution, error) {
	var previous []float64
	for round := 0; ; round++ {
		solution, err := r.session.Simplex(ctx, &f.Program)
		r.runs++
		if solution.Values != nil {
			solution.Bound = f.Bound(solution.Prices, f.reach())
			observe(solution.Values, solution.Bound)
		}
		if errors.Is(err, coin.ErrInfeasible) && f.wakeAll() {
			continue
		} else if err != nil {
			return solution, err
		}
		if (!f.rough || round == 0) && f.wakePaying(solution.Prices, r.session.Dual) {
			continue
		}
		stuck := round >= maxCutRounds || slices.Equal(solution.Values, previous)
		if stuck || !f.cut(solution.Values, r.precision()) {
			return solution, nil
		}
		previous = solution.Values
	}
}

// mixed solves a formulation with CBC and returns its best values. A curved one
// goes by outer approximation: CBC chooses sinks, and cutting planes on that
// choice yield a solution and more cuts, until CBC has no better choice.
func (r *run) mixed(ctx context.Context, f *formulation, cutoff float64, observe observer) ([]float64, error) {
	var best []float64
	var tried [][]bool
	limits := coin.Limits{Gap: r.Tolerance / 2, Scale: r.model.ObjectiveScale(r.net, 0), Cutoff: cutoff, Nodes: r.maxNodes}
	for {
		master, err := r.session.Branch(ctx, &f.Program, limits)
		r.runs++
		r.nodes += master.Nodes
		observe(master.Values, master.Bound)
		if err != nil || !f.curved() {
			return master.Values, err
		}
		choice := f.installedIn(master.Values)
		if slices.ContainsFunc(tried, func(t []bool) bool { return slices.Equal(t, choice) }) {
			if best == nil { // CLP refused this choice, and CBC's tolerance let it pass
				return nil, coin.ErrInfeasible
			}
			return best, nil
		}
		tried = append(tried, choice)

		free := f.fixSinks(func(j int) bool { return choice[j] })
		fixed, err := r.relaxed(ctx, f, func(values []float64, _ float64) { observe(values, master.Bound) })
		free()
		switch {
		case errors.Is(err, coin.ErrInfeasible): // the new cuts rule this choice out
			continue
		case err != nil:
			return best, err
		case best == nil || f.Cost(fixed.Values) < f.Cost(best):
			best = fixed.Values
		}
		if r.gap(f.Cost(best), master.Bound) <= r.Tolerance/2 {
			return best, nil
		}
	}
}

// beat is mixed for a program that is known to have a solution of the given cost,
// which may be noCutoff. If CBC misses that solution or crashes, as it can on a tiny
// program without its preprocessing, it runs again in its usual way. A bound that
// the known solution refutes is dropped.
func (r *run) beat(ctx context.Context, f *formulation, known float64, observe observer) ([]float64, error) {
	if known == noCutoff {
		return r.mixed(ctx, f, noCutoff, observe)
	}
	scale := r.model.ObjectiveScale(r.net, known)
	checked := func(values []float64, bound float64) {
		if bound > known+r.Tolerance*scale {
			bound = math.Inf(-1)
		}
		observe(values, bound)
	}
	if values, err := r.mixed(ctx, f, known+cutoffMargin*scale, checked); err == nil || coin.CutShort(err) {
		return values, err
	}
	return r.mixed(ctx, f, noCutoff, checked)
}

// ignore is the observer of a program whose objective is not the model's.
func ignore([]float64, float64) {}

// track returns the observer that keeps the best routing and bound of a stage,
// and reports them.
func (r *run) track(f *formulation, stage string) observer {
	return func(values []float64, bound float64) {
		r.bound = max(r.bound, bound)
		if values == nil {
			return
		}
		c := r.score(f, values)
		if c.beats(r.best, r.precision()) {
			r.best = c
		}
		progress := problem.Progress{
			Iteration: r.runs, Stage: stage, Objective: c.Objective, LowerBound: r.bound,
			Gap: problem.Gap(c.Objective, r.bound), MaxViolation: c.MaxViolation,
			Sinks: len(c.SelectedSinks), Seconds: time.Since(r.started).Seconds(),
		}
		r.history = append(r.history, progress)
		if r.Progress != nil {
			r.Progress(progress)
		}
	}
}

// trackRoutings is track for a stage whose bounds say nothing of the model's objective.
func (r *run) trackRoutings(f *formulation, stage string) observer {
	track := r.track(f, stage)
	return func(values []float64, _ float64) { track(values, math.Inf(-1)) }
}

func (r *run) score(f *formulation, values []float64) candidate {
	return r.assess(f.routing(values))
}

func (r *run) assess(routing problem.Routing) candidate {
	score := problem.Evaluate(r.net, r.model, routing)
	return candidate{routing, score, max(score.MaxViolation, score.Starvation(r.net, r.model))}
}
