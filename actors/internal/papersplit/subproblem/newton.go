package subproblem

import (
	"math"
	"slices"
)

const (
	// settled is the size of a Newton step, relative to the variables, that is mere rounding.
	settled = 1e-13
	// noise is the same for the gradient, relative to the prices that it adds up.
	noise = 1e-15
	// mostSteps is far more than any solve has needed. It bounds one on values that are not numbers.
	mostSteps = 400
)

// newton is the room for one step.
type newton struct {
	moving          []int // the variables that no bound holds
	hessian         []float64
	column          []float64
	direction, base []float64 // by index in moving
}

func newNewton(size int) newton {
	return newton{
		moving: make([]int, 0, size), hessian: make([]float64, size*size),
		column: make([]float64, size), direction: make([]float64, size), base: make([]float64, size),
	}
}

// minimise runs Newton's method on the variables that no bound holds.
func (s *Solver) minimise() {
	s.evaluate()
	for range mostSteps {
		if s.release() || !s.aim() || !s.search() {
			return
		}
	}
}

// release lists the variables that may move, and reports whether none has reason to.
func (s *Solver) release() (optimal bool) {
	w := &s.newton
	size := math.Abs(s.timePrice) + math.Abs(s.meanPrice) + s.MarginalUtility()
	w.moving, optimal = w.moving[:0], true
	for v, g := range s.gradient {
		if s.x[v] == s.lower[v] && g >= 0 || s.x[v] == s.upper[v] && g <= 0 {
			continue
		}
		w.moving = append(w.moving, v)
		optimal = optimal && math.Abs(g) <= settled*s.stiffness(v)+noise*size
	}
	return optimal
}

// stiffness is a lower bound on the cost's second derivative in a variable.
func (s *Solver) stiffness(v int) float64 {
	switch v {
	case s.idle():
		return s.in.Rho[Time]
	case s.surplus():
		return s.in.Rho[Mean]
	}
	return s.in.Curvatures[v] + s.in.Rho[Time]
}

// aim finds the Newton direction, holding each variable that it would push through
// its bound. It reports whether any variable is left.
func (s *Solver) aim() bool {
	w := &s.newton
	for len(w.moving) > 0 {
		size := len(w.moving)
		s.fillHessian()
		for i, v := range w.moving {
			w.direction[i] = -s.gradient[v]
		}
		solvePositive(w.hessian, w.direction[:size])
		for i := size - 1; i >= 0; i-- {
			if v, d := w.moving[i], w.direction[i]; s.x[v] == s.lower[v] && d < 0 || s.x[v] == s.upper[v] && d > 0 {
				w.moving = slices.Delete(w.moving, i, i+1)
			}
		}
		if len(w.moving) == size {
			return true
		}
	}
	return false
}

// coefficient returns what a unit of a variable adds to a row.
func (s *Solver) coefficient(v, row int) float64 {
	switch {
	case v < len(s.Links) && row >= Samples:
		return s.Links[v].Shift - s.Links[v].Rates[row-Samples]
	case v < len(s.Links) && row == Mean:
		return -s.Links[v].Mean
	case v < len(s.Links) || v == len(s.Links)+row && row < Samples:
		return 1
	case v == s.surplus() && row >= Samples:
		return -s.Lean
	}
	return 0
}

// fillHessian writes the lower triangle for the moving variables. A sample counts
// only while its weight is free, and a spent budget takes the mean of those out.
func (s *Solver) fillHessian() {
	w, rho := &s.newton, s.in.Rho
	size := len(w.moving)
	clear(w.hessian[:size*size])
	sums := w.base[:size]
	clear(sums)
	addRow := func(row int, rho float64) {
		for i, v := range w.moving {
			w.column[i] = s.coefficient(v, row)
		}
		addOuter(w.hessian, w.column[:size], rho)
	}
	addRow(Time, rho[Time])
	addRow(Mean, rho[Mean])
	for _, n := range s.projection.free {
		addRow(Samples+int(n), rho[Samples])
		for i := range sums {
			sums[i] += w.column[i]
		}
	}
	if free := len(s.projection.free); free > 0 && s.projection.threshold > 0 {
		addOuter(w.hessian, sums, -rho[Samples]/float64(free))
	}
	for i, v := range w.moving {
		if v < len(s.Links) {
			w.hessian[i*size+i] += s.in.Curvatures[v]
		} else if v == s.surplus() && s.LogWeight > 0 {
			w.hessian[i*size+i] += s.MarginalUtility() / (s.Demand + s.x[v])
		}
	}
}

// search goes along the direction to its end or the first bound, or back from there
// to near the least cost on that line. It reports whether more than rounding is left to do.
func (s *Solver) search() (moved bool) {
	const (
		mostTries = 50
		overshoot = 1e-6 // of the slope at the start, as is the next
		shortfall = 0.1
	)
	w := &s.newton
	high, longest := 1.0, 0.0
	for i, v := range w.moving {
		w.base[i] = s.x[v]
		high, longest = min(high, s.room(i)), max(longest, math.Abs(w.direction[i]))
	}
	start := s.slope()
	if !(start < 0) {
		return false
	}
	low, lowSlope, highSlope := 0.0, start, s.stepTo(high)
	if longest <= settled && s.LogWeight == 0 && high == 1 {
		return false
	}
	if highSlope <= -overshoot*start {
		return true
	}
	for range mostTries { // false position, halving the slope at the end that stays
		step := low + (high-low)*lowSlope/(lowSlope-highSlope)
		switch slope := s.stepTo(step); {
		case slope > -overshoot*start:
			high, highSlope, lowSlope = step, slope, lowSlope/2
		case slope < shortfall*start:
			low, lowSlope, highSlope = step, slope, highSlope/2
		default:
			return true
		}
	}
	return false
}

// room returns the step at which the i-th moving variable meets a bound.
func (s *Solver) room(i int) float64 {
	w := &s.newton
	switch v, d := w.moving[i], w.direction[i]; {
	case d > 0:
		return (s.upper[v] - w.base[i]) / d
	case d < 0:
		return (s.lower[v] - w.base[i]) / d
	}
	return math.Inf(1)
}

// stepTo moves to a point on the line, and returns the slope there.
func (s *Solver) stepTo(step float64) float64 {
	w := &s.newton
	for i, v := range w.moving {
		switch d := w.direction[i]; {
		case step < s.room(i):
			s.x[v] = min(s.upper[v], max(s.lower[v], w.base[i]+step*d))
		case d > 0:
			s.x[v] = s.upper[v]
		default:
			s.x[v] = s.lower[v]
		}
	}
	s.evaluate()
	return s.slope()
}

func (s *Solver) slope() (slope float64) {
	for i, v := range s.newton.moving {
		slope += s.newton.direction[i] * s.gradient[v]
	}
	return slope
}
