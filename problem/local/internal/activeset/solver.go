// Package activeset solves the small quadratic program that a source faces in
// every iteration:
//
//	minimise   Σ_l (x_l − centre_l)² / (2·give_l)  +  max { Σ_n y_n·excess_n(x) : 0 ≤ y ≤ Cap, Σy ≤ Budget }
//	such that  x_l ≥ 0 for each column,  and  a·x + b ≤ 0 for each constraint
//
// where excess_n(x) = Offset + Σ_l Sign_l·(Rates_l[n] − Shift_l)·x_l.
//
// The method is a dual active set in the manner of Goldfarb and Idnani (1983),
// extended to multipliers with upper bounds and a budget. Multipliers stay
// feasible whatever the centre is, so the last solution is always a valid start,
// and while the active set holds, a solve is one projection and one pass over the
// samples. A step either raises the dual objective or moves the pivot one way
// along the samples, so ties cannot make it cycle.
package activeset

import (
	"errors"
	"math"
)

// ErrInfeasible says that no x meets the constraints.
var ErrInfeasible = errors.New("activeset: no point meets the constraints")

// Tolerances, each relative to the size of what it is compared with.
const (
	feasibilityTol = 1e-12 // a smaller violation is rounding
	dependenceTol  = 1e-18 // a row whose squared length shrinks by this lies in the active rows' span
	directionTol   = 1e-11 // a smaller entry of a direction is zero
)

// Column is a nonnegative variable and its effect on the samples.
type Column struct {
	Rates       []float64 // in [0, 1]
	Sign, Shift float64
}

// Constraint is Coefficients·x + Offset ≤ 0.
type Constraint struct {
	Coefficients []float64
	Offset       float64
}

// Problem is what stays the same from one solve to the next. The variables are
// the columns and then Extra unbounded ones, which only constraints involve.
type Problem struct {
	Columns     []Column
	Extra       int
	Constraints []Constraint
	Samples     int // 0 for no term in y
	Offset      float64
	Cap, Budget float64 // either may be +Inf
}

// Rows are numbered: samples, the slack of the budget, constraints, bounds.
// The slack behaves as one more sample, with excess 0 and no cap, which makes the
// budget an equality. One of these rows, the pivot, takes whatever budget the
// others leave, and its excess is the threshold α that they are compared with.

// Where a sample's weight is. The values make side·(excess − α) the violation.
const (
	atZero int8 = 1
	atCap  int8 = -1
	inside int8 = 0
)

// Solver solves one Problem again and again. It allocates only when made.
type Solver struct {
	Problem
	size int // number of variables

	give  []float64 // 1/ρ by variable; 0 holds the variable at its centre
	point []float64 // x on the support; elsewhere −give·(the bound's multiplier)

	support   []int32 // the variables not held at 0, in no order
	supported []bool
	side      []int8 // by sample
	capped    int    // how many samples are atCap

	active      []activeRow // rows that hold with equality, bar the pivot and the bounds
	pivot       int
	pivotWeight float64

	cappedSum []float64 // Σ of the capped samples' coefficients
	pivotRow  []float64
	factors   factorisation
	step      direction
	screen    screen
	tolerance float64
	spare     []float64
	backlog   backlog
	vectors   []float64 // the block that holds those which every solve uses
}

type activeRow struct {
	row    int
	weight float64
}

// New returns a solver with every give at 1.
func New(p Problem) *Solver {
	size := len(p.Columns) + p.Extra
	most := min(size, p.Samples+len(p.Constraints)) + 1 // active rows, and one entering
	triangle := most * (most - 1) / 2
	floats := make([]float64, (7+most)*size+3*most+triangle)
	take := func(n int) []float64 {
		part := floats[:n:n]
		floats = floats[n:]
		return part
	}
	s := &Solver{Problem: p, size: size, vectors: floats[:5*size+3*most]}
	s.give, s.point, s.pivotRow = take(size), take(size), take(size)
	s.step = direction{point: take(size), weights: take(most)}
	s.factors = factorisation{
		pull: take(size), offsets: take(most), inverseLength: take(most),
		basis: take(most * size), lower: take(triangle),
	}
	s.cappedSum, s.spare = take(size), take(size)
	s.support, s.supported = make([]int32, 0, size), make([]bool, size)
	s.side, s.active = make([]int8, p.Samples), make([]activeRow, 0, most)
	s.screen, s.backlog = newScreen(p), newBacklog(p)
	for l := range s.give {
		s.give[l] = 1
	}
	s.Reset()
	return s
}

// Reset forgets the last solution.
func (s *Solver) Reset() {
	clear(s.point)
	s.Restore(State{Pivot: s.slack(), Reach: firstReach})
}

// SetGive changes how far a variable yields to a unit of force: 1/ρ.
func (s *Solver) SetGive(variable int, give float64) {
	old := s.give[variable]
	if give == old {
		return
	}
	s.give[variable] = give
	s.factors.stale = true
	switch {
	case give == 0 || old == 0:
		s.Reset() // the active rows may no longer be independent
	case !s.supported[variable]:
		s.point[variable] *= give / old
	}
}

// Solve writes the minimiser for the given centre to x.
func (s *Solver) Solve(centre, x []float64) error {
	largest := 1.0
	for _, v := range centre {
		if v := math.Abs(v); v > largest {
			largest = v
		}
	}
	// Constraints that leave a single point, or gives many orders apart, can look
	// infeasible through rounding. A looser tolerance then gets past them.
	for s.tolerance = feasibilityTol * largest; !s.optimise(centre); {
		tolerance := s.tolerance
		if !s.feasible(centre, x) {
			return ErrInfeasible
		}
		s.tolerance = 100 * tolerance
	}
	clear(x)
	for _, l := range s.support {
		if v := s.point[l]; v > s.tolerance || int(l) >= len(s.Columns) {
			x[l] = v
		}
	}
	return nil
}

// optimise reports false if the dual objective seems to have no bound.
func (s *Solver) optimise(centre []float64) (bounded bool) {
	s.follow(centre)
	s.backlog.forget()
	// The limit guards against rounding only. Whatever multipliers it leaves are
	// feasible, so a certificate built on them still holds.
	for limit := 100 + 20*(s.Samples+s.size); limit > 0; limit-- {
		row, violated := s.mostViolated()
		if !violated {
			break
		}
		if !s.admit(row) {
			return false
		}
	}
	return true
}

// feasible decides whether any point meets the constraints. That depends only on the
// variables that are held, so it takes the best conditioned gives. It overwrites scratch and
// leaves the solver reset.
func (s *Solver) feasible(centre, scratch []float64) bool {
	const tolerance = 1e-9
	gives := s.spare
	copy(gives, s.give)
	for l, give := range gives {
		if scratch[l] = centre[l]; give > 0 {
			s.give[l], scratch[l] = 1, 0
		}
	}
	s.Reset()
	s.tolerance = tolerance
	feasible := s.optimise(scratch)
	copy(s.give, gives)
	s.Reset()
	return feasible
}

// Weights calls visit for each sample with a positive weight y.
func (s *Solver) Weights(visit func(sample int, weight float64)) {
	if s.capped > 0 {
		for n, side := range s.side {
			if side == atCap {
				visit(n, s.Cap)
			}
		}
	}
	for _, a := range s.active {
		if a.row < s.slack() && a.weight > 0 {
			visit(a.row, min(a.weight, s.Cap))
		}
	}
	if s.pivot != s.slack() && s.pivotWeight > 0 {
		visit(s.pivot, min(s.pivotWeight, s.Cap))
	}
}

// Multiplier returns the multiplier of a constraint.
func (s *Solver) Multiplier(constraint int) float64 {
	for _, a := range s.active {
		if a.row == s.constraintRow(constraint) {
			return max(0, a.weight)
		}
	}
	return 0
}
