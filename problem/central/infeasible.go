package central

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"adalnet/problem"
	"adalnet/problem/central/internal/coin"
	"adalnet/problem/central/internal/lp"
)

// slackness, times its precision, is how much the elastic program eases every
// demand for free. It keeps sources that are only just served from getting a price.
const slackness = 10

var errUndecided = errors.New("the solver calls the problem infeasible, but it is too near to feasible to prove that")

// newElastic returns the program that minimises the sum of the sources' shortfalls.
func newElastic(ctx context.Context, net *problem.Network, m problem.Model) *formulation {
	f := newConstraints(ctx, net, m)
	f.shortfall = make([]int, len(net.Nodes))
	for _, i := range net.Sources() {
		f.shortfall[i] = f.AddColumn(lp.Column{Name: label("short", i), Lower: slackness * f.precision, Upper: math.Inf(1), Cost: 1})
		for _, row := range f.demands[i] {
			f.Rows[row].Terms = append(f.Rows[row].Terms, lp.Term{Column: f.shortfall[i], Weight: 1})
		}
	}
	return f
}

// bottlenecks says why a problem is infeasible. The prices of the elastic
// program are a proof of that, so a solver's mistake does not pass for one.
func (r *run) bottlenecks(ctx context.Context) ([]problem.Unserved, error) {
	f := newElastic(ctx, r.net, r.model)
	solution, err := r.relaxed(ctx, f, ignore)
	if err != nil {
		return nil, err
	}
	short := f.shortSources(solution.Values)
	if len(short) == 0 && r.model.MaxSinks > 0 {
		return r.tooFewSinks(ctx, f)
	}
	if len(short) == 0 {
		return nil, errUndecided
	}
	weights := make([]float64, len(r.net.Nodes))
	for i, rows := range f.demands {
		for _, row := range rows {
			weights[i] += solution.Prices[row]
		}
	}
	r.note("The sources' min_rate would have to fall by %.4g in all.", f.Cost(solution.Values))
	return problem.Bottlenecks(r.net, weights), nil
}

func (f *formulation) shortSources(values []float64) []int {
	return slices.DeleteFunc(slices.Clone(f.net.Sources()), func(i int) bool {
		return values[f.shortfall[i]] <= (slackness+1)*f.precision
	})
}

// tooFewSinks names those who stay short under the best choice of MaxSinks sinks.
func (r *run) tooFewSinks(ctx context.Context, elastic *formulation) ([]problem.Unserved, error) {
	elastic.chargeSinks(0)
	values, err := r.mixed(ctx, elastic, noCutoff, ignore)
	if err != nil {
		return nil, err
	}
	var unserved []problem.Unserved
	for _, i := range elastic.shortSources(values) {
		unserved = append(unserved, problem.Unserved{
			Source: r.net.Nodes[i].ID, Cause: problem.Bottleneck,
			Detail: fmt.Sprintf("falls short by %.4g under the best choice that max-sinks %d allows", values[elastic.shortfall[i]], r.model.MaxSinks),
		})
	}
	if len(unserved) == 0 {
		return nil, errUndecided
	}
	return unserved, nil
}

// starved names sources that cannot all have a positive rate, if log utility
// needs that and their demands do not already ask for it.
func (r *run) starved(ctx context.Context) ([]problem.Unserved, error) {
	asksNothing := func(i int) bool { return r.net.Nodes[i].MinRate+r.model.Tau == 0 }
	if r.model.Utility != problem.Log || r.model.Sigma == 0 || !slices.ContainsFunc(r.net.Sources(), asksNothing) {
		return nil, nil
	}
	f := newConstraints(ctx, r.net, r.model)
	level, rows := f.addLevel(1)
	solution, err := r.relaxed(ctx, f, ignore)
	if err != nil {
		return nil, err
	}
	holdsDown := func(i int) bool { return solution.Prices[rows[i]] > coin.Precision }
	values, detail := solution.Values, "log utility needs a rate above 0, and the other constraints leave it none"
	if values[level] > leastRate && r.model.MaxSinks > 0 {
		f.chargeSinks(0)
		if values, err = r.mixed(ctx, f, noCutoff, ignore); err != nil {
			return nil, err
		}
		holdsDown = func(i int) bool { return values[f.rate[i]] <= leastRate }
		detail = fmt.Sprintf("log utility needs a rate above 0, which no choice within max-sinks %d gives to every source", r.model.MaxSinks)
	}
	if values[level] > leastRate {
		return nil, nil
	}
	var unserved []problem.Unserved
	for _, i := range r.net.Sources() {
		if holdsDown(i) {
			unserved = append(unserved, problem.Unserved{Source: r.net.Nodes[i].ID, Cause: problem.Bottleneck, Detail: detail})
		}
	}
	return unserved, nil
}
