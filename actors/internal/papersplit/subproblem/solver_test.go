package subproblem

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"adalnet/problem"
)

func vector(size int, draw func() float64) []float64 {
	v := make([]float64, size)
	for i := range v {
		v[i] = draw()
	}
	return v
}

// randomProblem draws every kind of envelope. Half of its problems are full of ties,
// as real traces are.
func randomProblem(rng *rand.Rand) Problem {
	p := Problem{Samples: rng.IntN(40), MostSurplus: math.Inf(1), Demand: float64(rng.IntN(2)) * rng.Float64()}
	n := float64(max(1, p.Samples))
	envelope := [][2]float64{
		{1 / (n * 0.1), 1}, {1 / (n * 0.25), 1}, {1 / n, 1}, {1, 1}, {1 / n, math.Inf(1)}, {math.Inf(1), math.Inf(1)},
	}[rng.IntN(6)]
	p.Cap, p.Budget, p.Lean = envelope[0], envelope[1], float64(rng.IntN(2))
	if rng.IntN(4) == 0 {
		p.MostSurplus = 0.01 + rng.Float64()
	}
	if rng.IntN(4) == 0 {
		p.LogWeight = rng.Float64()
	}
	rate := rng.Float64
	if rng.IntN(2) == 0 {
		rate = func() float64 { return float64(min(1, rng.IntN(4))) }
	}
	for range rng.IntN(12) {
		link := Link{Rates: vector(p.Samples, rate), Mean: rng.Float64()}
		if p.Samples > 0 {
			link.Mean = stat.Mean(link.Rates, nil)
		}
		link.Shift = p.Lean * link.Mean
		p.Links = append(p.Links, link)
	}
	return p
}

func randomPoint(rng *rand.Rand, p Problem) Point {
	draw := func() float64 { return float64(rng.IntN(2)) * rng.Float64() }
	return Point{vector(len(p.Links), draw), vector(Samples+p.Samples, draw)}
}

func randomInput(rng *rand.Rand, p Problem) *Input {
	penalty := func() float64 { return math.Pow(10, 4*rng.Float64()-2) }
	in := &Input{
		From: randomPoint(rng, p), Prices: vector(Samples+p.Samples, rng.NormFloat64), Rho: [3]float64{penalty(), penalty(), penalty()},
		Slopes: vector(len(p.Links), rng.NormFloat64), Curvatures: vector(len(p.Links), penalty),
	}
	if rng.IntN(3) == 0 {
		clear(in.Prices)
		clear(in.From.Slacks)
	}
	return in
}

// rowPrices returns the slope of the cost in each row, from the package's formula.
func rowPrices(p Problem, in *Input, x Point) []float64 {
	change := floats.SubTo(make([]float64, len(x.Slacks)), x.Slacks, in.From.Slacks)
	for n := range p.Samples {
		change[Samples+n] = -change[Samples+n] - p.Lean*change[Mean]
	}
	for l, link := range p.Links {
		share := x.Shares[l] - in.From.Shares[l]
		change[Time] += share
		change[Mean] -= share * link.Mean
		for n, rate := range link.Rates {
			change[Samples+n] += share * (link.Shift - rate)
		}
	}
	prices := slices.Clone(in.Prices)
	for row := range prices {
		prices[row] += in.Rho[min(row, Samples)] * change[row]
	}
	return prices
}

// checkOptimal checks the conditions that suffice for a minimum of a convex problem.
func checkOptimal(t *testing.T, seed uint64, p Problem, in *Input, x Point) {
	t.Helper()
	const tolerance = 1e-8
	prices := rowPrices(p, in, x)
	y, s := prices[Samples:], x.Slacks[Samples:]
	boxed := func(name string, value, slope, most float64) {
		if !(value >= 0 && value <= most) || value > 0 && slope > tolerance || value < most && slope < -tolerance {
			t.Errorf("seed %d: %s is %v in [0, %v], with a slope of %v", seed, name, value, most, slope)
		}
	}
	for l, link := range p.Links {
		slope := in.Slopes[l] + in.Curvatures[l]*(x.Shares[l]-in.From.Shares[l]) + prices[Time] - link.Mean*prices[Mean]
		boxed("a share", x.Shares[l], slope+link.Shift*floats.Sum(y)-floats.Dot(link.Rates, y), 1)
	}
	boxed("idle time", x.Slacks[Time], prices[Time], 1)
	slope := prices[Mean] - p.Lean*floats.Sum(y)
	if p.LogWeight > 0 {
		slope -= p.LogWeight / (p.Demand + x.Slacks[Mean])
	}
	boxed("h", x.Slacks[Mean], slope, p.MostSurplus)
	if p.Samples == 0 {
		return
	}

	// The samples' prices must be a subgradient of the risk: weights that attain it.
	risk, violation := problem.Envelope{Cap: p.Cap, Budget: p.Budget}.Assess(slices.Clone(s), math.Inf(-1))
	if floats.Min(y) < -tolerance || floats.Max(y) > p.Cap+tolerance || floats.Sum(y) > p.Budget+tolerance ||
		violation > tolerance || math.Abs(risk-floats.Dot(y, s)) > tolerance*(1+floats.Norm(s, 1)) {
		t.Errorf("seed %d: the weights %v give %v, and the risk of %v is %v", seed, y, floats.Dot(y, s), s, risk)
	}
}

func TestSolutionsMeetTheOptimalityConditions(t *testing.T) {
	for seed := range uint64(3000) {
		rng := rand.New(rand.NewPCG(seed, 1))
		p := randomProblem(rng)
		solver, x := New(p), randomPoint(rng, p)
		for range 3 { // each from the solution to another input
			in := randomInput(rng, p)
			solver.Solve(in, x)
			checkOptimal(t, seed, p, in, x)
		}
	}
}

func TestASolveDependsOnItsArgumentsAlone(t *testing.T) {
	for seed := range uint64(300) {
		rng := rand.New(rand.NewPCG(seed, 2))
		p := randomProblem(rng)
		used, in, got := New(p), randomInput(rng, p), randomPoint(rng, p)
		want := Point{slices.Clone(got.Shares), slices.Clone(got.Slacks)}
		used.Solve(randomInput(rng, p), randomPoint(rng, p))
		used.Solve(in, got)
		if New(p).Solve(in, want); !slices.Equal(got.Shares, want.Shares) || !slices.Equal(got.Slacks, want.Slacks) {
			t.Errorf("seed %d: %v after another solve, and %v without", seed, got, want)
		}
	}
}

func TestAWarmSolveTakesOneStepAndAllocatesNothing(t *testing.T) {
	solves, evaluations := 0, 0
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 3))
		p := randomProblem(rng)
		p.LogWeight = 0
		solver, in, x := New(p), randomInput(rng, p), randomPoint(rng, p)
		solver.Solve(in, x)
		solver.Evaluations = 0
		allocations := testing.AllocsPerRun(10, func() {
			for row := range in.Prices {
				in.Prices[row] += 1e-5 * rng.NormFloat64()
			}
			solver.Solve(in, x)
			solves++
		})
		if evaluations += solver.Evaluations; allocations > 0 {
			t.Fatalf("seed %d: %v allocations", seed, allocations)
		}
	}
	if mean := float64(evaluations) / float64(solves); mean > 2.2 {
		t.Errorf("%.2f gradients for each solve; one before and one after a step would do", mean)
	}
}

func TestASolveOnValuesThatAreNotNumbersEnds(t *testing.T) {
	for seed := range uint64(50) {
		rng := rand.New(rand.NewPCG(seed, 4))
		p := randomProblem(rng)
		solver, in := New(p), randomInput(rng, p)
		in.Prices[rng.IntN(len(in.Prices))] = []float64{math.NaN(), math.Inf(1), math.Inf(-1)}[seed%3]
		if solver.Solve(in, randomPoint(rng, p)); solver.Evaluations > 2*mostSteps {
			t.Errorf("seed %d: %d gradients", seed, solver.Evaluations)
		}
	}
}
