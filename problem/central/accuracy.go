package central

import (
	"cmp"
	"math"

	"adalnet/problem"
	"adalnet/problem/central/internal/coin"
)

const (
	// ordinary is the least demand or cost for which [coin.Precision] is small enough.
	ordinary = 1e-2
	// finestPrecision leaves the solvers room for their own rounding.
	finestPrecision = 1e-14
)

// precisionFor returns the absolute error that is negligible beside a demand or a cost.
func precisionFor(size float64) float64 {
	return max(finestPrecision, coin.Precision*min(1, size/ordinary))
}

// leastDemand returns the smallest rate above 0 that a source needs, or 1.
func leastDemand(net *problem.Network, m problem.Model) float64 {
	least := 1.0
	for _, i := range net.Sources() {
		least = min(least, cmp.Or(net.Nodes[i].MinRate, m.Tau, 1))
	}
	return least
}

// solverTolerances keeps the solvers from taking a tiny demand for met, or a tiny cost for none.
func solverTolerances(net *problem.Network, m problem.Model) coin.Tolerances {
	leastCost := 1.0
	costs := []float64{m.Sigma}
	for _, j := range net.Sinks() {
		costs = append(costs, m.Kappa*net.Nodes[j].SiteCost())
	}
	for _, cost := range costs {
		if cost > 0 {
			leastCost = min(leastCost, cost)
		}
	}
	return coin.Tolerances{Primal: precisionFor(leastDemand(net, m)), Dual: precisionFor(leastCost)}
}

// gap returns the distance between an objective and a bound, relative to the
// objective's size however small. It is never below [problem.Gap].
func (r *run) gap(objective, bound float64) float64 {
	if math.IsInf(objective, 0) {
		return math.Inf(1)
	}
	return math.Abs(objective-bound) / r.model.ObjectiveScale(r.net, objective)
}

// proven reports whether a routing and a bound make a converged result.
func (r *run) proven(c candidate, bound float64) bool {
	return max(r.gap(c.Objective, bound), c.violation) <= r.Tolerance
}
