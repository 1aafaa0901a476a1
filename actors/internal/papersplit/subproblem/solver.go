// Package subproblem solves (15), a source's subproblem under the paper's split.
//
// The source owns the shares T of its links to other sources, its idle time, the
// slack h of its mean constraint, and α, u, v and w. Only s = v − w enters a
// coupling constraint, and the least cost of α and u for a given s is the risk of s.
// With Δ for the change from the current iterate, (13) is up to a constant
//
//	risk(s) + Σ_links (slope·ΔT + curvature/2·ΔT²) + Σ_rows (price·Δrow + ρ/2·Δrow²)
//
// where the rows are the source's own coupling constraints, a price is a row's
// multiplier plus ρ times its residual, and slope and curvature sum up the same
// terms of the source at a link's head.
//
// Minimising over s is one projection onto the weights of the risk's envelope. That
// leaves a strongly convex function of the other variables with a piecewise linear
// gradient, on a box, and Newton's method ends on the piece that holds the minimum.
package subproblem

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// The rows of a source's coupling constraints, and of their slacks and multipliers.
const (
	Time    = iota // Σ T + idle − 1, with μ
	Mean           // mean G + τ + h, with ψ
	Samples        // from here on G − s in each sample, with δ
)

// Link is a link to another source. A unit of its share adds 1 to the time row,
// −Mean to the mean row and Shift − Rates[n] to the row of sample n.
type Link struct {
	Rates       []float64
	Mean, Shift float64
}

// Problem is what stays the same from one iteration to the next.
type Problem struct {
	Links   []Link
	Samples int // 0 if the risk does not weigh them
	// Cap and Budget bound each weight of the risk, and their sum. Either may be +Inf.
	Cap, Budget float64
	// Lean is what a unit of h takes from every sample's row.
	Lean float64
	// MostSurplus bounds h, and may be +Inf.
	MostSurplus float64
	// LogWeight, if above 0, adds −LogWeight·log(Demand + h) to the cost.
	LogWeight, Demand float64
}

// Point holds the source's variables.
type Point struct {
	Shares []float64 // by link
	Slacks []float64 // by row: idle, h and s
}

// Input is what changes from one iteration to the next.
type Input struct {
	From               Point
	Prices             []float64  // by row
	Rho                [3]float64 // by Time, Mean and Samples
	Slopes, Curvatures []float64  // by link; curvatures are above 0
}

// Solver holds the room that solving a problem takes.
type Solver struct {
	Problem
	// Weights are the risk's weights y at the solution, by sample, and Spent their sum.
	Weights []float64
	Spent   float64
	// Evaluations counts the gradients that were computed.
	Evaluations int

	in                   *Input
	timePrice, meanPrice float64 // of those rows, at x
	// The variables are the shares, then idle time, then h.
	x, from, lower, upper []float64
	gradient              []float64
	excess                []float64 // price + ρ·(s + Δrow) by sample, which projects onto Weights
	projection            projection
	newton                newton
}

// leastRate keeps the logarithm finite.
const leastRate = 1e-12

// New returns a solver for a problem.
func New(p Problem) *Solver {
	size := len(p.Links) + Samples
	s := &Solver{Problem: p, Weights: make([]float64, p.Samples), excess: make([]float64, p.Samples)}
	for _, vector := range []*[]float64{&s.x, &s.from, &s.lower, &s.upper, &s.gradient} {
		*vector = make([]float64, size)
	}
	floats.AddConst(1, s.upper)
	if p.LogWeight > 0 {
		s.lower[s.surplus()] = max(0, leastRate-p.Demand)
	}
	s.upper[s.surplus()] = max(p.MostSurplus, s.lower[s.surplus()])
	s.projection = newProjection(p.Samples, p.Cap, p.Budget)
	s.newton = newNewton(size)
	return s
}

func (s *Solver) idle() int    { return len(s.Links) + Time }
func (s *Solver) surplus() int { return len(s.Links) + Mean }

// Solve moves solution, from wherever it is, to the minimiser. It allocates nothing,
// and the outcome depends on its arguments alone.
func (s *Solver) Solve(in *Input, solution Point) {
	links := len(s.Links)
	s.in, s.projection.threshold = in, 0
	copy(s.from[copy(s.from, in.From.Shares):], in.From.Slacks)
	copy(s.x[copy(s.x, solution.Shares):], solution.Slacks)
	for v, x := range s.x {
		s.x[v] = min(s.upper[v], max(s.lower[v], x))
	}
	s.minimise()
	copy(solution.Shares, s.x[:links])
	copy(solution.Slacks, s.x[links:])
	give := 1 / in.Rho[Samples]
	for n, excess := range s.excess {
		solution.Slacks[Samples+n] = (excess - s.Weights[n]) * give
	}
}

// evaluate sets the prices, the weights and the gradient at x.
func (s *Solver) evaluate() {
	s.Evaluations++
	in := s.in
	time, mean := s.x[s.idle()]-s.from[s.idle()], s.x[s.surplus()]-s.from[s.surplus()]
	shift := -s.Lean * mean
	for l, link := range s.Links {
		change := s.x[l] - s.from[l]
		time, mean, shift = time+change, mean-change*link.Mean, shift+change*link.Shift
	}
	s.timePrice, s.meanPrice = in.Prices[Time]+in.Rho[Time]*time, in.Prices[Mean]+in.Rho[Mean]*mean
	s.Spent = s.weigh(shift)

	for l, link := range s.Links {
		g := in.Slopes[l] + in.Curvatures[l]*(s.x[l]-s.from[l]) + s.timePrice - s.meanPrice*link.Mean + s.Spent*link.Shift
		for _, n := range s.projection.support {
			g -= s.Weights[n] * link.Rates[n]
		}
		s.gradient[l] = g
	}
	s.gradient[s.idle()] = s.timePrice
	s.gradient[s.surplus()] = s.meanPrice - s.Lean*s.Spent - s.MarginalUtility()
}

// weigh minimises over s, where shift is the part of Δrow that all samples share.
// It returns the sum of the weights.
func (s *Solver) weigh(shift float64) float64 {
	if s.Samples == 0 {
		return 0
	}
	rho := s.in.Rho[Samples]
	prices, slacks := s.in.Prices[Samples:][:len(s.excess)], s.in.From.Slacks[Samples:][:len(s.excess)]
	for n := range s.excess {
		s.excess[n] = prices[n] + rho*(slacks[n]+shift)
	}
	for l, link := range s.Links {
		if change := s.x[l] - s.from[l]; change != 0 {
			floats.AddScaled(s.excess, -rho*change, link.Rates)
		}
	}
	return s.projection.project(s.Weights, s.excess)
}

// MarginalUtility returns the slope of LogWeight·log(Demand + h) at the solution.
func (s *Solver) MarginalUtility() float64 {
	if s.LogWeight == 0 {
		return 0
	}
	return s.LogWeight / (s.Demand + s.x[s.surplus()])
}

// SurplusPrice returns the slope of the cost in h at the solution: the multiplier of
// h ≥ 0 if positive, and minus that of h ≤ MostSurplus if negative.
func (s *Solver) SurplusPrice() float64 {
	if math.IsInf(s.MostSurplus, 1) {
		return max(0, s.gradient[s.surplus()])
	}
	return s.gradient[s.surplus()]
}
