package problem_test

import (
	"math"
	"testing"

	"adalnet/problem"
)

func TestStarvationIsRelativeToASourcesOwnTraffic(t *testing.T) {
	for _, c := range []struct{ minRate, tau, rate, inflow, want float64 }{
		{minRate: 2e-4, rate: 1e-4, inflow: 0.5, want: 0.05},
		{minRate: 2e-4, rate: 3e-4},
		{minRate: 0.1, tau: 0.1, rate: 0.19, want: 0.01},
		{rate: -0.005, inflow: 0.5, want: 1e-3},
		{},
	} {
		if got := problem.Starvation(problem.Node{MinRate: c.minRate}, c.tau, c.rate, c.inflow); !(math.Abs(got-c.want) < 1e-12) {
			t.Errorf("%+v: %v", c, got)
		}
	}
}
