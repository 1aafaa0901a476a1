package activeset

// mostViolated finds the row that the current point breaks the most. Bounds and
// constraints come first, as checking them is nearly free.
func (s *Solver) mostViolated() (row int, violated bool) {
	row, worst := noRow, s.tolerance
	for _, l := range s.support {
		if -s.point[l] > worst && int(l) < len(s.Columns) {
			row, worst = s.boundRow(int(l)), -s.point[l]
		}
	}
	for i := range s.Constraints {
		c := &s.Constraints[i]
		if v := s.valueAt(c.Coefficients) + c.Offset; v > worst && !s.isActive(s.constraintRow(i)) {
			row, worst = s.constraintRow(i), v
		}
	}
	if row != noRow || s.Samples == 0 {
		return row, row != noRow
	}

	threshold := 0.0 // α
	if s.pivot != s.slack() {
		threshold = s.valueAt(s.pivotRow) + s.Offset
		if -threshold > worst && !s.isActive(s.slack()) {
			return s.slack(), true
		}
	}
	row = s.mostViolatedSample(threshold)
	return row, row != noRow
}

func (s *Solver) isActive(row int) bool {
	for _, a := range s.active {
		if a.row == row {
			return true
		}
	}
	return false
}
