package local

import "math"

// Multipliers weigh the constraints on a source's mean rate r. All are at least 0.
type Multipliers struct {
	Mean  float64 // ψ, on r ≥ min_rate + τ
	Cap   float64 // on r ≤ max_rate
	Level float64 // the marginal utility of r, under log and min-rate utility
	Total float64 // on the total-rate cap
}

// Prices turns any multipliers, and any weights y within the risk's envelope,
// into the source's price p(l) for each of its links and a constant. With c(l)
// the cost of a link into a sink, and p = 0 at a sink,
//
//	Σ_sources [ constant + min(0, min over links l that leave it of c(l) + p_head(l) − p(l)) ]
//
// is a lower bound on the optimum, by weak duality. Min-rate utility and the
// total-rate cap each add one term for the whole network: see [LevelTerm] and
// [TotalTerm].
func (t *Terms) Prices(prices []float64, weights func(visit func(sample int, y float64)), m Multipliers) (constant float64) {
	return t.addRatePrices(prices, t.samplePrices(prices, weights), m)
}

// RayPrices is [Terms.Prices] for the constraints alone. If the same sum, with
// c = 0, is positive, the problem is infeasible. weights may be nil, and must be
// unless the envelope is hard.
func (t *Terms) RayPrices(prices []float64, weights func(visit func(sample int, y float64)), m Multipliers) (constant float64) {
	m.Level = 0
	return t.addConstraintPrices(prices, t.samplePrices(prices, weights), m)
}

// samplePrices sets the prices to the weighted sum of the samples, and returns Σ y.
func (t *Terms) samplePrices(prices []float64, weights func(func(int, float64))) (spent float64) {
	clear(prices)
	if weights != nil {
		weights(func(n int, y float64) {
			spent += y
			for l, link := range t.Links {
				prices[l] += y * (link.Rates[n] - t.shift(link))
			}
		})
	}
	return spent
}

func (t *Terms) addRatePrices(prices []float64, spent float64, m Multipliers) (constant float64) {
	constant = t.addConstraintPrices(prices, spent, m) + t.envelope.MeanWeight*t.Node.MinRate
	if t.logarithmic() { // the conjugate of −σ·log r
		constant += t.Model.Sigma * (1 + math.Log(m.Level/t.Model.Sigma))
	}
	return constant
}

func (t *Terms) addConstraintPrices(prices []float64, spent float64, m Multipliers) (constant float64) {
	onRate := m.Mean + m.Level - m.Cap - m.Total
	for l, link := range t.Links {
		prices[l] += onRate * link.Mean
	}
	constant = spent*t.excessAtRest() + (m.Mean-m.Total)*t.Demand()
	if t.Node.MaxRate != nil {
		constant -= m.Cap * *t.Node.MaxRate
	}
	return constant
}

// LevelTerm corrects the bound under min-rate utility for Level multipliers that
// add up to other than σ, given that the least rate lies in [0, 1].
func LevelTerm(sigma, sumOfLevels float64) float64 { return min(0, sumOfLevels-sigma) }

// TotalTerm completes the bound under a total-rate cap. The cap has one
// multiplier, the largest that any source has; a source with a smaller one makes
// up the difference on its mean constraint, which leaves its prices as they are.
func TotalTerm(totalRate, sumOfDemands, largestTotal float64) float64 {
	return -largestTotal * (totalRate - sumOfDemands)
}
