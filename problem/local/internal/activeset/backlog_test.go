package activeset

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// fadingSource has links in and out whose rates vary freely.
func fadingSource(samples, links int) Problem {
	rng := rand.New(rand.NewPCG(uint64(links), 5))
	p := Problem{Samples: samples, Offset: 0.3, Cap: 10 / float64(samples), Budget: 1}
	busy := Constraint{make([]float64, links), -1}
	for l := range links {
		c := Column{Rates: make([]float64, samples), Sign: float64(l%2*2 - 1)}
		for n := range c.Rates {
			c.Rates[n] = math.Round(1000*rng.Float64()) / 1000
		}
		p.Columns, busy.Coefficients[l] = append(p.Columns, c), max(0, -c.Sign)
	}
	p.Constraints = []Constraint{busy}
	return p
}

// solveAWhile solves from cold, and then for centres that come ever closer together.
func solveAWhile(tb testing.TB, p Problem) (passes int) {
	s, rng := New(p), rand.New(rand.NewPCG(1, 6))
	centre, x := make([]float64, s.size), make([]float64, s.size)
	for size := 0.5; size > 0.01; size /= 2 {
		for l := range centre {
			centre[l] += size * rng.Float64()
		}
		if err := s.Solve(centre, x); err != nil {
			tb.Fatal(err)
		}
		passes += s.backlog.passes
	}
	return passes
}

func TestPassesOverTheSamplesHardlyGrowWithTheirNumber(t *testing.T) {
	for _, links := range []int{1, 4, 12} {
		few, many := solveAWhile(t, fadingSource(5000, links)), solveAWhile(t, fadingSource(50000, links))
		if few == 0 || many > 3*few {
			t.Errorf("%d links: %d passes, and %d with ten times the samples", links, few, many)
		}
	}
}

func TestManySamplesAreSolvedExactlyAndRepeatably(t *testing.T) {
	ranked := 0
	for seed := range uint64(60) {
		rng := rand.New(rand.NewPCG(seed, 7))
		p := problemOf(rng, manySamples, 3001)
		s, restored := New(p), New(p)
		centre, x, y := make([]float64, s.size), make([]float64, s.size), make([]float64, s.size)
		var state State
		for round := 0; round < 5 && s.Solve(centre, x) == nil; round++ {
			if err := optimalityError(s, centre, x); err != nil {
				t.Fatalf("seed %d, round %d: %v", seed, round, err)
			}
			if round > 0 && (restored.Solve(centre, y) != nil || !slices.Equal(x, y)) {
				t.Fatalf("seed %d, round %d: %v, but %v when restored", seed, round, x, y)
			}
			ranked += s.backlog.passes / passesPerBacklog
			wander(rng, centre)
			s.Save(&state)
			s.Restore(state)
			restored = New(p)
			restored.Restore(state)
		}
	}
	if ranked < 30 {
		t.Errorf("only %d backlogs were made", ranked)
	}
}

func BenchmarkSamples(b *testing.B) {
	for _, links := range []int{1, 4, 12} {
		for _, samples := range []int{100, 10_000, 100_000, 1_000_000} {
			b.Run(fmt.Sprintf("links=%d/samples=%d", links, samples), func(b *testing.B) {
				p, passes := fadingSource(samples, links), 0
				for b.Loop() {
					passes = solveAWhile(b, p)
				}
				b.ReportMetric(float64(passes), "passes")
			})
		}
	}
}
