package central

import (
	"context"
	"errors"
	"math"
	"slices"

	"adalnet/problem"
	"adalnet/problem/central/internal/coin"
	"adalnet/problem/central/internal/lp"
)

// Work is counted as a program's coefficients times the nodes of CBC's tree, so that a
// proof is the same on any machine. A unit takes about a microsecond.
const (
	regionWork = 4e7 // after which a region counts with the bound that it has
	rootNodes  = 10  // what the root of a tree counts as
)

// region is the mixed-integer program of some of the nodes, and what is known of it.
type region struct {
	*formulation
	bound      float64
	choice     []bool // by node index, the sinks of its best solution; nil if it has none
	work       float64
	unfinished bool
}

func newRegion(ctx context.Context, net *problem.Network, m problem.Model, nodes []int) *region {
	f := newRegionFormulation(ctx, net, m, nodes)
	f.chargeSinks(m.Kappa)
	return &region{formulation: f, bound: math.Inf(-1), unfinished: true}
}

func (g *region) raiseBound(_ []float64, bound float64) { g.bound = max(g.bound, bound) }

// relax bounds a region with fractional sinks, which is quick.
func (r *run) relax(ctx context.Context, g *region) error {
	if len(g.Rows) == 0 { // a sink that nobody reaches
		g.bound, g.unfinished = g.Bound(nil, g.reach()), false
		return nil
	}
	_, err := r.relaxed(ctx, g.formulation, g.raiseBound)
	g.unfinished = err != nil || g.HasIntegers()
	return err
}

// branch bounds a region with whole sinks. The best routing's sinks give CBC a solution to beat.
func (r *run) branch(ctx context.Context, g *region) error {
	if !g.unfinished {
		return nil
	}
	free := g.fixSinks(func(j int) bool { return r.best.Nodes[j].Selected })
	known, err := r.relaxed(ctx, g.formulation, ignore)
	free()
	toBeat := noCutoff
	if err == nil {
		toBeat = g.Cost(known.Values)
	} else if !errors.Is(err, coin.ErrInfeasible) {
		return err
	}
	terms := float64(max(1, g.Terms()))
	r.maxNodes = int(max(rootNodes, regionWork/terms))
	values, err := r.beat(ctx, g.formulation, toBeat, g.raiseBound)
	g.work, g.unfinished = terms*float64(rootNodes+r.nodes), err != nil
	if values != nil {
		g.choice = g.installedIn(values)
	}
	if errors.Is(err, coin.ErrNodeLimit) {
		return nil
	}
	return err
}

// tryChoice puts a region's choice of sinks into the best routing, if that lowers its
// objective. The region and its neighbours are routed anew, and all else stays.
func (r *run) tryChoice(ctx context.Context, g *region) error {
	if g.choice == nil || !slices.ContainsFunc(g.sinks, func(j int) bool { return g.choice[j] != r.best.Nodes[j].Selected }) {
		return nil
	}
	near := make([]bool, len(r.net.Nodes))
	g.eachShare(func(l int, _ *lp.Column) { near[r.net.Links[l].From], near[r.net.Links[l].To] = true, true })
	var nodes []int
	for node := range near {
		if near[node] {
			nodes = append(nodes, node)
		}
	}
	f := newRegionFormulation(ctx, r.net, r.model, nodes)
	f.keepSinks(func(j int) bool {
		if slices.Contains(g.sinks, j) {
			return g.choice[j]
		}
		return r.best.Nodes[j].Selected
	})
	inside := func(l int) bool { return near[r.net.Links[l].From] && near[r.net.Links[l].To] }
	f.eachShare(func(l int, share *lp.Column) {
		if !inside(l) {
			share.Lower, share.Upper = r.best.routing[l], r.best.routing[l]
		}
	})
	if len(f.Rows) == 0 {
		return nil
	}
	solution, err := r.relaxed(ctx, f, ignore)
	if errors.Is(err, coin.ErrInfeasible) {
		return nil
	} else if err != nil {
		return err
	}
	routing := f.routing(solution.Values)
	for l := range routing {
		if !inside(l) {
			routing[l] = r.best.routing[l]
		}
	}
	if c := r.assess(routing); c.violation <= max(r.best.violation, r.Tolerance) && c.Objective < r.best.Objective {
		r.best = c
	}
	return nil
}
