package coin

import "testing"

func TestBoundsAreReadFromTheLog(t *testing.T) {
	const log = `Cbc0010I After 0 nodes, 1 on tree, 1e+50 best solution, best possible -11.25 (0.20 seconds)
Cbc0011I Exiting as integer gap of 2.5e-07 less than 1e-06 or 0.0001%
Cbc0005I Partial search - best objective -11.035443 (best possible -11.104312), took 900 iterations and 4 nodes (1.00 seconds)
`
	if bound, ok := lastNumber(log, bestPossible); !ok || bound != -11.104312 {
		t.Errorf("bound %v, %v", bound, ok)
	}
	if gap, ok := lastNumber(log, gapAtExit); !ok || gap != 2.5e-7 {
		t.Errorf("gap %v, %v", gap, ok)
	}
	if bound, ok := lastNumber("Cbc0001I Search completed", bestPossible); ok {
		t.Errorf("bound %v from a log without one", bound)
	}
}
