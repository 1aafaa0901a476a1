package activeset

// factorisation is the active rows made orthogonal by modified Gram–Schmidt, in
// the inner product Σ give·a·b over the support. Supports are small, so it is
// rebuilt when the active set changes and kept for as long as that holds.
type factorisation struct {
	stale         bool
	pull          []float64 // the force of the capped samples and the pivot
	basis         []float64 // each active row less its parts along earlier ones
	offsets       []float64 // the rows' offsets under the same operations
	inverseLength []float64 // 1 / squared length of each basis row
	lower         []float64 // packed by rows: the part of row i along basis row j < i
}

func (s *Solver) basisRow(i int) []float64 { return s.factors.basis[i*s.size : (i+1)*s.size] }
func (s *Solver) lowerRow(i int) []float64 { return s.factors.lower[i*(i-1)/2:][:i] }

func (s *Solver) inner(a, b []float64) float64 {
	sum := 0.0
	for _, l := range s.support {
		sum += s.give[l] * a[l] * b[l]
	}
	return sum
}

// refactor reports false if rounding has made the active rows dependent.
func (s *Solver) refactor() bool {
	for i, a := range s.active {
		if !s.orthogonalise(i, a.row) {
			return false
		}
	}
	s.gatherPull()
	s.factors.stale = false
	return true
}

func (s *Solver) gatherPull() {
	pull := s.factors.pull
	clear(pull)
	if s.capped > 0 {
		addScaled(pull, s.Cap, s.cappedSum)
	}
	if s.pivot != s.slack() {
		addScaled(pull, s.uncappedBudget(), s.pivotRow)
	}
}

// orthogonalise makes row the i-th of the factorisation, and reports whether it
// is independent of those before it.
func (s *Solver) orthogonalise(i, row int) (independent bool) {
	f := &s.factors
	q, parts := s.basisRow(i), s.lowerRow(i)
	offset := s.loadRelative(row, q)
	before := s.inner(q, q)
	for j := range parts {
		earlier := s.basisRow(j)
		parts[j] = s.inner(q, earlier) * f.inverseLength[j]
		addScaled(q, -parts[j], earlier)
		offset -= parts[j] * f.offsets[j]
	}
	length := s.inner(q, q)
	f.offsets[i], f.inverseLength[i] = offset, 1/length
	return length > dependenceTol*before
}

// toRowWeights turns weights on the basis rows into weights on the active rows.
func (s *Solver) toRowWeights(weights []float64) {
	for i := len(weights) - 1; i > 0; i-- {
		addScaled(weights[:i], -weights[i], s.lowerRow(i))
	}
}

func addScaled(sum []float64, scale float64, v []float64) {
	v = v[:len(sum)]
	for i := range sum {
		sum[i] += scale * v[i]
	}
}
