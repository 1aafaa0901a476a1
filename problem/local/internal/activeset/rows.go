package activeset

import "math"

func (s *Solver) slack() int                { return s.Samples }
func (s *Solver) constraintRow(c int) int   { return s.Samples + 1 + c }
func (s *Solver) boundRow(variable int) int { return s.constraintRow(len(s.Constraints)) + variable }

// budgeted reports whether a row's weight comes out of the budget.
func (s *Solver) budgeted(row int) bool { return row <= s.slack() }

// ceiling returns the upper bound on a row's weight.
func (s *Solver) ceiling(row int) float64 {
	if row < s.slack() {
		return s.Cap
	}
	return math.Inf(1)
}

// load writes a row's coefficients and returns its offset.
func (s *Solver) load(row int, into []float64) (offset float64) {
	clear(into)
	switch {
	case row < s.slack():
		for l := range s.Columns {
			c := &s.Columns[l]
			into[l] = c.Sign * (c.Rates[row] - c.Shift)
		}
		return s.Offset
	case row >= s.boundRow(0):
		into[row-s.boundRow(0)] = -1
	case row > s.slack():
		c := &s.Constraints[row-s.constraintRow(0)]
		copy(into, c.Coefficients)
		return c.Offset
	}
	return 0
}

// loadRelative is load with the pivot subtracted from a budgeted row, whose
// weight can only grow at the pivot's expense.
func (s *Solver) loadRelative(row int, into []float64) (offset float64) {
	offset = s.load(row, into)
	if !s.budgeted(row) || s.pivot == s.slack() {
		return offset
	}
	for l, a := range s.pivotRow {
		into[l] -= a
	}
	return offset - s.Offset
}

// valueAt returns coefficients·x for the current x.
func (s *Solver) valueAt(coefficients []float64) float64 {
	sum := 0.0
	for _, l := range s.support {
		sum += coefficients[l] * s.point[l]
	}
	return sum
}

// place records where a row's weight now is.
func (s *Solver) place(row int, side int8) {
	if row >= s.slack() || s.side[row] == side {
		return
	}
	if side == atCap || s.side[row] == atCap {
		change := 1
		if side != atCap {
			change = -1
		}
		s.capped += change
		for l := range s.Columns {
			c := &s.Columns[l]
			s.cappedSum[l] += float64(change) * c.Sign * (c.Rates[row] - c.Shift)
		}
	}
	s.side[row] = side
	s.screen.note(row, side)
}

func (s *Solver) setPivot(row int, weight float64) {
	s.pivot, s.pivotWeight = row, weight
	s.load(row, s.pivotRow)
	s.place(row, inside)
}

// uncappedBudget returns what the capped samples leave of the budget.
func (s *Solver) uncappedBudget() float64 {
	if s.capped == 0 {
		return s.Budget
	}
	return s.Budget - s.Cap*float64(s.capped)
}
