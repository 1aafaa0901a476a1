package activeset

import (
	"math"
	"slices"
)

// direction is a change of the multipliers, and the change of point it brings.
type direction struct {
	weights []float64 // by active row
	pivot   float64
	point   []float64
}

const noRow = -1

// follow moves the multipliers to the best ones for a new centre that use only
// active rows, releasing every row whose weight meets a bound on the way.
func (s *Solver) follow(centre []float64) {
	for {
		if s.factors.stale && !s.refactor() {
			s.Reset()
			continue
		}
		target, weights := s.step.point, s.step.weights[:len(s.active)]
		pivotWeight := s.project(centre, target, weights)
		if s.withinBounds(target, weights, pivotWeight) {
			s.point, s.step.point = target, s.point
			s.pivotWeight = pivotWeight
			for i, w := range weights {
				s.active[i].weight = w
			}
			return
		}
		addScaled(target, -1, s.point)
		s.step.pivot = 0
		for i, a := range s.active {
			weights[i] -= a.weight
			if s.budgeted(a.row) {
				s.step.pivot -= weights[i]
			}
		}
		length, blocker := s.ratioTest(1, 0)
		s.advance(length)
		if blocker == noRow {
			return
		}
		s.release(blocker)
	}
}

// project finds the point and the weights at which all active rows hold with
// equality, and returns the pivot's weight.
func (s *Solver) project(centre, point, weights []float64) float64 {
	f := &s.factors
	give, pull, centre := s.give[:len(point)], f.pull[:len(point)], centre[:len(point)]
	for l := range point {
		point[l] = centre[l] - give[l]*pull[l]
	}
	for i := range weights {
		q := s.basisRow(i)[:len(point)]
		value := f.offsets[i]
		for _, l := range s.support {
			value += q[l] * point[l]
		}
		w := value * f.inverseLength[i]
		weights[i] = w
		for l := range point {
			point[l] -= w * give[l] * q[l]
		}
	}
	s.toRowWeights(weights)
	left := s.uncappedBudget()
	for i, a := range s.active {
		if s.budgeted(a.row) {
			left -= weights[i]
		}
	}
	return left
}

func (s *Solver) withinBounds(point, weights []float64, pivotWeight float64) bool {
	shared := false
	for i, a := range s.active {
		if weights[i] < 0 || weights[i] > s.ceiling(a.row) {
			return false
		}
		shared = shared || s.budgeted(a.row)
	}
	// A pivot alone has the same weight as before, give or take rounding.
	if shared && (pivotWeight < 0 || pivotWeight > s.ceiling(s.pivot)) {
		return false
	}
	for l, supported := range s.supported {
		if point[l] > 0 && !supported {
			return false
		}
	}
	return true
}

// admit moves the weight of a violated row until the row holds or its weight
// meets its other bound, while the active rows go on holding. It reports false if
// nothing stops the weight, or rounding has made the active rows dependent.
func (s *Solver) admit(row int) bool {
	sign, weight := 1.0, 0.0
	if row < s.slack() && s.side[row] == atCap {
		sign, weight = -1, s.Cap
	}
	for {
		if s.factors.stale && !s.refactor() {
			return false
		}
		toHold := s.aim(row, sign)
		toBound := weight
		if sign > 0 {
			toBound = s.ceiling(row) - weight
		}
		length, blocker := s.ratioTest(min(toHold, toBound), directionTol)
		if math.IsInf(length, 1) {
			return false
		}
		s.advance(length)
		weight += sign * length
		switch {
		case blocker == s.pivot && s.nextPivot() == noRow:
			s.place(s.pivot, sideReached(s.step.pivot))
			s.setPivot(row, weight)
			s.gatherPull()
		case blocker != noRow:
			s.release(blocker)
			continue
		case toBound < toHold:
			s.place(row, sideReached(sign))
			s.gatherPull()
		default:
			s.activate(row, weight)
		}
		return true
	}
}

// aim sets the direction in which a row's weight changes by sign, and returns
// the length of step at which the row holds: +Inf if it depends on active rows.
func (s *Solver) aim(row int, sign float64) (toHold float64) {
	k := len(s.active)
	independent := s.orthogonalise(k, row) && k < len(s.support)
	q, weights := s.basisRow(k), s.step.weights[:k]
	for j, part := range s.lowerRow(k) {
		weights[j] = -sign * part
	}
	s.toRowWeights(weights)
	s.step.pivot = 0
	if s.budgeted(row) {
		s.step.pivot = -sign
	}
	for i, a := range s.active {
		if s.budgeted(a.row) {
			s.step.pivot -= weights[i]
		}
	}
	for l := range s.step.point {
		s.step.point[l] = -sign * s.give[l] * q[l]
	}
	if independent {
		return max(0, sign*(s.valueAt(q)+s.factors.offsets[k])) * s.factors.inverseLength[k]
	}
	for _, l := range s.support {
		s.step.point[l] = 0
	}
	return math.Inf(1)
}

// ratioTest returns how far, up to limit, the multipliers can follow the
// direction, and the row that stops them. Rates of change up to noise are 0.
func (s *Solver) ratioTest(limit, noise float64) (length float64, blocker int) {
	length, blocker = limit, noRow
	consider := func(row int, weight, change float64) {
		room := weight
		if change > 0 {
			room = s.ceiling(row) - weight
		}
		if speed := math.Abs(change); speed > noise && room < length*speed {
			length, blocker = max(0, room)/speed, row
		}
	}
	for i, a := range s.active {
		consider(a.row, a.weight, s.step.weights[i])
	}
	consider(s.pivot, s.pivotWeight, s.step.pivot)
	for l, supported := range s.supported {
		if speed := s.step.point[l]; !supported && speed > noise*s.give[l] && -s.point[l] < length*speed {
			length, blocker = max(0, -s.point[l])/speed, s.boundRow(l)
		}
	}
	return length, blocker
}

func (s *Solver) advance(length float64) {
	for i := range s.active {
		s.active[i].weight += length * s.step.weights[i]
	}
	s.pivotWeight += length * s.step.pivot
	addScaled(s.point, length, s.step.point)
}

// activate adds a row that aim has just orthogonalised.
func (s *Solver) activate(row int, weight float64) {
	if l := row - s.boundRow(0); l >= 0 {
		s.support = slices.DeleteFunc(s.support, func(other int32) bool { return int(other) == l })
		s.supported[l] = false
		s.point[l] = -s.give[l] * weight
		s.factors.stale = true
		return
	}
	s.active = append(s.active, activeRow{row, weight})
	s.place(row, inside)
	s.gatherPull()
}

// release removes a row whose weight the last step took to a bound.
func (s *Solver) release(row int) {
	s.factors.stale = true
	if l := row - s.boundRow(0); l >= 0 {
		s.support = append(s.support, int32(l))
		s.supported[l] = true
		s.point[l] = 0
		return
	}
	var i int
	if row == s.pivot {
		i = s.nextPivot()
		s.place(row, sideReached(s.step.pivot))
		s.setPivot(s.active[i].row, s.active[i].weight)
	} else {
		i = slices.IndexFunc(s.active, func(a activeRow) bool { return a.row == row })
		s.place(row, sideReached(s.step.weights[i]))
	}
	s.active = slices.Delete(s.active, i, i+1)
}

// nextPivot returns the position of an active row that could be the pivot.
func (s *Solver) nextPivot() int {
	return slices.IndexFunc(s.active, func(a activeRow) bool { return s.budgeted(a.row) })
}

func sideReached(change float64) int8 {
	if change > 0 {
		return atCap
	}
	return atZero
}
