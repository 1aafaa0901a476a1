package solver

import (
	"context"
	"testing"
	"time"

	"adalnet/problem"
)

func TestAdviceRunsNoTrialAfterTheTimeout(t *testing.T) {
	net, err := problem.NewNetwork(
		[]problem.Node{{ID: "a", Role: problem.Source, MinRate: 0.4}, {ID: "z", Role: problem.Sink}},
		[]problem.Link{{From: 0, To: 1, Rates: []float64{0.8, 0.2}}})
	if err != nil {
		t.Fatal(err)
	}
	m := problem.DefaultModel()
	m.Risk = "worst"
	for timeout, tried := range map[time.Duration]bool{0: false, time.Hour: true} {
		result := problem.NewInfeasible(net, m, nil)
		ctx, cancel := context.WithTimeout(t.Context(), timeout)
		Advise(ctx, net, Request{Model: m}, result)
		cancel()
		if got := result.Advice; got.Load > 0 != tried || got.Load > 0.5 || got.LoadBound < 0.5 {
			t.Errorf("with a timeout of %v: %+v", timeout, got)
		}
	}
}
