package lp

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestEstimateNearsTheOptimumAndItsPrices(t *testing.T) {
	// Minimise 2x + 3y with x + y ≥ 4 and x ≤ 1.
	p := Program{Columns: []Column{{Cost: 2, Upper: math.Inf(1)}, {Cost: 3, Upper: math.Inf(1)}}}
	p.AddRow("need", []Term{{0, 1}, {1, 1}}, AtLeast, 4)
	p.AddRow("most", []Term{{0, 1}}, AtMost, 1)
	got := p.Estimate(t.Context(), Point{}, 200)
	if !floats.EqualApprox(got.Values, []float64{1, 3}, 1e-6) || !floats.EqualApprox(got.Prices, []float64{3, -1}, 1e-6) {
		t.Errorf("got %+v", got)
	}
}
