package local

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// Length is what a link adds to a path: its expected transmissions, and more if it fades.
func (l Link) Length() float64 { return (1 + stat.PopStdDev(l.Rates, nil)) / l.Mean }

// RiskPrices returns, for each link, the slope of the source's risk along its flow at
// the given shares: Σ y·R, with the weights y that the risk gives the samples there.
func (t *Terms) RiskPrices(shares []float64) []float64 {
	overflow, worst := make([]float64, t.Samples), make([]int, t.Samples)
	t.overflow(overflow, shares)
	for n := range worst {
		worst[n] = n
	}
	slices.SortStableFunc(worst, func(a, b int) int { return cmp.Compare(overflow[b], overflow[a]) })
	var weights []Weight
	left := t.envelope.Budget
	for _, n := range worst {
		if left <= 0 || overflow[n] <= 0 || t.envelope.Hard() {
			break
		}
		weights = append(weights, Weight{n, min(left, t.envelope.Cap)})
		left -= t.envelope.Cap
	}
	prices := make([]float64, len(t.Links))
	t.samplePrices(prices, weights)
	return prices
}
