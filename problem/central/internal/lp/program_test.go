package lp

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestBoundHoldsForAnyPricesAndIsTightAtTheOptimum(t *testing.T) {
	var p Program // min x + 2y such that x + y ≥ 3, x ≤ 1: 5 at (1, 2)
	x := p.AddColumn(Column{Name: "x", Upper: math.Inf(1), Cost: 1})
	y := p.AddColumn(Column{Name: "y", Lower: math.Inf(-1), Upper: math.Inf(1), Cost: 2})
	p.AddRow("sum", []Term{{x, 1}, {y, 1}}, AtLeast, 3)
	p.AddRow("cap", []Term{{x, 1}}, AtMost, 1)
	if got := p.Bound([]float64{2, -1}, 10); got != 5 {
		t.Errorf("optimal prices prove %v", got)
	}
	dice := rand.New(rand.NewPCG(1, 1))
	for range 1000 {
		prices := []float64{3 * dice.NormFloat64(), 3 * dice.NormFloat64()}
		if got := p.Bound(prices, 10); got > 5 {
			t.Fatalf("prices %v prove %v", prices, got)
		}
	}
}
