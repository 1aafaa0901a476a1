package bench

import (
	"strings"
	"testing"

	"adalnet/problem"
)

func TestMedianCountsEarlierRuns(t *testing.T) {
	times := []float64{9, 1}
	got, err := median(3, []Usage{{Seconds: 2}}, func() (Usage, error) {
		next := times[0]
		times = times[1:]
		return Usage{Seconds: next}, nil
	})
	if err != nil || got.Seconds != 2 || len(times) != 0 {
		t.Errorf("got %v, %v with %v left", got, err, times)
	}
}

func TestAWrongAnswerIsNotAFigure(t *testing.T) {
	optimal, infeasible := &Simplex{Status: problem.Converged, Objective: new(1.0)}, &Simplex{Status: problem.Infeasible}
	for _, c := range []struct {
		row    Row
		agrees bool
	}{
		{Row{Status: problem.Converged, LowerBound: new(0.999), CLP: optimal}, true},
		{Row{Status: problem.Converged, LowerBound: new(1.001), CLP: optimal}, false},
		{Row{Status: problem.Infeasible, CLP: optimal}, false},
		{Row{Status: problem.Converged, CLP: infeasible}, false},
		{Row{Status: problem.Converged, LowerBound: new(5.0), CLP: &Simplex{Status: problem.Limit}}, true},
	} {
		if err := c.row.checkAgreement(); (err == nil) != c.agrees {
			t.Errorf("%+v: %v", c.row, err)
		}
	}
}

func TestUnfinishedRunsAreMarked(t *testing.T) {
	done, late := &Simplex{Status: problem.Converged, Usage: Usage{Seconds: 4}}, &Simplex{Status: problem.Limit, Usage: Usage{Seconds: 30}}
	report := Report{Method: "adal", Rows: []Row{
		{Sources: 100, Workers: 1, Status: problem.Converged, Usage: Usage{Seconds: 2}, CLP: late},
		{Sources: 100, Workers: 2, Status: problem.Limit, Iterations: 7, Usage: Usage{Seconds: 3}, CLP: late},
		{Sources: 10, Workers: 1, Status: problem.Converged, Usage: Usage{Seconds: 1}, CLP: done},
	}}
	var table strings.Builder
	if err := report.WriteTable(&table); err != nil {
		t.Fatal(err)
	}
	if text := table.String(); !strings.Contains(text, "over 15.0") || !strings.Contains(text, "limit at 7") || strings.Contains(text, "over 10.0") {
		t.Errorf("table:\n%s", text)
	}
	var labels []string
	for _, series := range report.Plot().Series {
		labels = append(labels, series.Label)
	}
	if got, want := strings.Join(labels, "|"), "adal, workers 1|CLP|CLP, unfinished|adal, workers 2, unfinished"; got != want {
		t.Errorf("series %s, want %s", got, want)
	}
}
