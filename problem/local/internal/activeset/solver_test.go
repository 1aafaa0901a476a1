package activeset

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// randomProblem resembles a source's subproblem, and is often full of ties.
func randomProblem(rng *rand.Rand) Problem { return problemOf(rng, 1, 2, 3, 10, 20, 50, 137, 300) }

// problemOf is randomProblem with one of the given numbers of samples.
func problemOf(rng *rand.Rand, sizes ...float64) Problem {
	pick := func(choices ...float64) float64 { return choices[rng.IntN(len(choices))] }
	samples := int(pick(sizes...))
	levels, repeat := pick(1, 2, 10, 1000), int(pick(1, 1, 3))
	p := Problem{Samples: samples, Offset: pick(0, 0.15, 0.5), Extra: rng.IntN(2)}
	centred := false
	switch rng.IntN(5) {
	case 0:
		p.Cap, p.Budget, p.Offset, centred = 1/float64(samples), math.Inf(1), 0, true
	case 1:
		p.Cap, p.Budget = math.Inf(1), math.Inf(1)
	default:
		p.Cap, p.Budget = min(1, 1/(float64(samples)*(1-pick(0, 0.5, 0.77, 0.9, 1)))), 1
	}
	columns := 1 + rng.IntN(14)
	busy := Constraint{make([]float64, columns+p.Extra), -1}
	mean := Constraint{make([]float64, columns+p.Extra), pick(0, 0.15, 0.4)}
	for l := range columns {
		c := Column{Rates: make([]float64, samples), Sign: pick(-1, 1)}
		for n := range c.Rates {
			c.Rates[n] = math.Round(math.Sqrt(rng.Float64())*levels) / levels
			if n%repeat > 0 {
				c.Rates[n] = c.Rates[n-1]
			}
		}
		if l == 0 {
			c.Sign = -1
		} else if rng.IntN(5) == 0 {
			copy(c.Rates, p.Columns[l-1].Rates)
		}
		for _, rate := range c.Rates {
			mean.Coefficients[l] += c.Sign * rate / float64(samples)
		}
		if centred {
			c.Shift = c.Sign * mean.Coefficients[l]
		}
		busy.Coefficients[l] = max(0, -c.Sign)
		p.Columns = append(p.Columns, c)
	}
	p.Constraints = []Constraint{busy, mean}
	if p.Extra > 0 {
		level := Constraint{Coefficients: slices.Clone(mean.Coefficients)}
		level.Coefficients[columns] = 1
		p.Constraints = append(p.Constraints, level)
	}
	return p
}

// optimalityError checks x and the solver's multipliers against the KKT conditions.
func optimalityError(s *Solver, centre, x []float64) error {
	const tol = 1e-7
	force := make([]float64, len(x))
	excess := make([]float64, s.Samples)
	for n := range excess {
		excess[n] = s.Offset
		for l, c := range s.Columns {
			excess[n] += c.Sign * (c.Rates[n] - c.Shift) * x[l]
		}
	}
	spent, weighted := 0.0, 0.0
	s.Weights(func(n int, y float64) {
		spent += y
		weighted += y * excess[n]
		for l, c := range s.Columns {
			force[l] += y * c.Sign * (c.Rates[n] - c.Shift)
		}
	})
	slices.Sort(excess)
	slices.Reverse(excess)
	best, left := 0.0, s.Budget
	for _, e := range excess {
		if y := min(s.Cap, left); math.IsInf(y, 1) && e > tol {
			return fmt.Errorf("a hard sample is broken by %g", e)
		} else if e > 0 && !math.IsInf(y, 1) {
			best, left = best+y*e, left-y
		}
	}
	if spent > s.Budget+tol || math.Abs(best-weighted) > tol*(1+spent) {
		return fmt.Errorf("weights spend %g for %g, the worst weighting gives %g", spent, weighted, best)
	}
	for i, c := range s.Constraints {
		value, z := c.Offset, s.Multiplier(i)
		for l, a := range c.Coefficients {
			value += a * x[l]
			force[l] += z * a
		}
		if value > tol || z > 0 && value < -tol {
			return fmt.Errorf("constraint %d is %g with multiplier %g", i, value, z)
		}
	}
	for l := range x {
		want := centre[l] - s.give[l]*force[l]
		if l < len(s.Columns) {
			want = max(0, want)
		}
		if math.Abs(x[l]-want) > tol*(1+s.give[l]*spent) {
			return fmt.Errorf("x[%d] = %g, its multipliers give %g", l, x[l], want)
		}
	}
	return nil
}

// hasFeasibleVertex tries giving all the time to one link.
func hasFeasibleVertex(p Problem) bool {
	for l, c := range p.Columns {
		hardHolds := !math.IsInf(p.Cap, 1) || slices.Min(c.Rates) >= p.Offset
		if c.Sign < 0 && hardHolds && p.Constraints[1].Coefficients[l]+p.Constraints[1].Offset <= 0 {
			return true
		}
	}
	return false
}

func wander(rng *rand.Rand, centre []float64) {
	size := []float64{0, 1e-4, 1e-3, 1e-2, 0.3, 3}[rng.IntN(6)]
	for l := range centre {
		centre[l] = max(-5, min(5, centre[l]+size*rng.NormFloat64()))
	}
}

func TestSolutionsMeetTheOptimalityConditions(t *testing.T) {
	solved := 0
	for seed := range uint64(1500) {
		rng := rand.New(rand.NewPCG(seed, 1))
		p := randomProblem(rng)
		s := New(p)
		centre, x := make([]float64, s.size), make([]float64, s.size)
		for round := range 30 {
			if rng.IntN(4) == 0 {
				s.SetGive(rng.IntN(s.size), math.Pow(10, 4*rng.Float64()-2))
			}
			if err := s.Solve(centre, x); err != nil {
				if !errors.Is(err, ErrInfeasible) || round > 0 || hasFeasibleVertex(p) {
					t.Fatalf("seed %d, round %d: %v", seed, round, err)
				}
				break
			}
			if err := optimalityError(s, centre, x); err != nil {
				t.Fatalf("seed %d, round %d: %v", seed, round, err)
			}
			solved++
			wander(rng, centre)
		}
	}
	if solved < 20000 {
		t.Errorf("only %d solves were feasible", solved)
	}
}

func TestRestoredSolversAgreeBitForBit(t *testing.T) {
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 2))
		p := randomProblem(rng)
		first, second := New(p), New(p)
		centre, x, y := make([]float64, first.size), make([]float64, first.size), make([]float64, first.size)
		for range 10 {
			wander(rng, centre)
			_ = first.Solve(centre, x)
		}
		var state State
		first.Save(&state)
		first.Restore(state)
		second.Restore(state)
		for range 10 {
			wander(rng, centre)
			if first.Solve(centre, x) == nil && (second.Solve(centre, y) != nil || !slices.Equal(x, y)) {
				t.Fatalf("seed %d: %v and %v", seed, x, y)
			}
		}
	}
}

func TestSolveDoesNotAllocate(t *testing.T) {
	for seed := range uint64(20) {
		rng := rand.New(rand.NewPCG(seed, 3))
		s := New(randomProblem(rng))
		centre, x := make([]float64, s.size), make([]float64, s.size)
		if s.Solve(centre, x) != nil {
			continue
		}
		if allocations := testing.AllocsPerRun(50, func() {
			wander(rng, centre)
			_ = s.Solve(centre, x)
		}); allocations > 0 {
			t.Errorf("seed %d: %v allocations a solve", seed, allocations)
		}
	}
}

func TestKernelsGiveTheSameBits(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for samples := 1; samples < 70; samples++ {
		from := rng.IntN(5)
		terms := make([]term, rng.IntN(6))
		for i := range terms {
			rates := make([]float64, from+samples)
			for n := range rates {
				rates[n] = rng.Float64()
			}
			terms[i] = term{&rates[0], rng.NormFloat64()}
		}
		sides := make([]int8, samples)
		for n := range sides {
			sides[n] = int8(rng.IntN(3) - 1)
		}
		got, want := make([]float64, samples), make([]float64, samples)
		if score(got, sides, terms, from, 0.3) != scorePortable(want, sides, terms, from, 0.3) || !slices.Equal(got, want) {
			t.Fatalf("%d samples: %v, portably %v", samples, got, want)
		}
	}
}
