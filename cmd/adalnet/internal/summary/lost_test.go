package summary

import (
	"strings"
	"testing"

	"adalnet/problem"
)

func TestTheFirstLineCountsLostNodes(t *testing.T) {
	for _, status := range []problem.Status{problem.Converged, problem.Infeasible, problem.Limit, problem.Stalled, problem.Interrupted} {
		for _, lost := range [][]string{nil, {"s1", "ap2"}} {
			var text strings.Builder
			if err := Outcome(&text, nil, &problem.Result{Status: status, Lost: lost}); err != nil {
				t.Fatal(err)
			}
			if first, _, _ := strings.Cut(text.String(), "\n"); strings.Contains(first, " without 2 lost nodes: ") != (lost != nil) {
				t.Errorf("%s, having lost %v: %s", status, lost, first)
			}
		}
	}
}
