package activeset

// State is a solver's memory of its last solution.
type State struct {
	Capped  []int // samples whose weight is at the cap
	Active  []int
	Weights []float64 // of Active
	Pivot   int
	Support []int // columns only
	Point   []float64
	Reach   float64 // of the screen
}

// Save writes the solver's state into the slices that state already has.
func (s *Solver) Save(state *State) {
	*state = State{
		Capped: state.Capped[:0], Active: state.Active[:0], Weights: state.Weights[:0], Pivot: s.pivot,
		Support: state.Support[:0], Point: append(state.Point[:0], s.point...), Reach: s.screen.reach,
	}
	for n, side := range s.side {
		if side == atCap {
			state.Capped = append(state.Capped, n)
		}
	}
	for _, a := range s.active {
		state.Active, state.Weights = append(state.Active, a.row), append(state.Weights, a.weight)
	}
	for l := range s.Columns {
		if s.supported[l] {
			state.Support = append(state.Support, l)
		}
	}
}

// Restore rebuilds all else from a saved state. Solvers with the same problem
// and gives that restore the same state then agree bit for bit.
func (s *Solver) Restore(state State) {
	s.screen.reach, s.screen.clear, s.screen.watched = state.Reach, 0, 0
	s.capped = 0
	clear(s.cappedSum)
	for n := range s.side {
		s.side[n] = atZero
	}
	for _, n := range state.Capped {
		s.place(n, atCap)
	}
	s.active = s.active[:0]
	left := s.uncappedBudget()
	for i, row := range state.Active {
		s.active = append(s.active, activeRow{row, state.Weights[i]})
		s.place(row, inside)
		if s.budgeted(row) {
			left -= state.Weights[i]
		}
	}
	s.setPivot(state.Pivot, left)

	s.support = s.support[:0]
	for l := range s.supported {
		s.supported[l] = l >= len(s.Columns)
	}
	for _, l := range state.Support {
		s.supported[l] = true
	}
	for l, supported := range s.supported {
		if supported {
			s.support = append(s.support, int32(l))
		}
	}
	copy(s.point, state.Point)
	s.factors.stale = true
}
