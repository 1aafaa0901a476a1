package central_test

import (
	"fmt"
	"math"
	"testing"

	"adalnet/problem"
)

// The source has many quick links that all fade in the second sample, and one slow
// link, the last to be ranked, that does not.
func TestALinkThatStartsDormantIsUsedWhereItPays(t *testing.T) {
	links := []link{{"s", "steady", []float64{0.25, 0.25}}}
	for k := range 30 {
		links = append(links, link{"s", fmt.Sprint("fading", k), []float64{1, 0}})
	}
	net := network(t, map[string]float64{"s": 0.2}, links...)
	for _, risk := range []string{"avar", "worst"} { // it lowers the objective, or is needed
		got := solve(t, net, model(func(m *problem.Model) { m.Risk = risk }))
		if got.Status != problem.Converged || math.Abs(got.Objective-0.1*0.8) > 1e-9 {
			t.Errorf("%s: %s at %g over %v", risk, got.Status, got.Objective, got.Routing)
		}
	}
}
