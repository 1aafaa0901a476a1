package bench

import (
	"cmp"
	"fmt"
	"slices"

	"adalnet/cmd/adalnet/internal/chart"
	"adalnet/problem"
)

// dimension is something that a plan may vary.
type dimension struct {
	name       string
	of         func(Row) float64
	affectsCLP bool
}

func (d dimension) varies(rows []Row) bool {
	return slices.ContainsFunc(rows, func(row Row) bool { return d.of(row) != d.of(rows[0]) })
}

// Plot draws time against the first of sources, samples, workers and tolerance
// that varies, with a line for every shape and combination of the rest.
func (r Report) Plot() chart.Plot {
	dimensions := []dimension{
		{"sources", func(r Row) float64 { return float64(r.Sources) }, true},
		{"samples", func(r Row) float64 { return float64(r.Samples) }, true},
		{"workers", func(r Row) float64 { return float64(r.Workers) }, false},
		{"tolerance", func(r Row) float64 { return r.Tolerance }, false},
	}
	x := dimensions[0]
	rest := slices.DeleteFunc(dimensions, func(d dimension) bool { return !d.varies(r.Rows) })
	if len(rest) > 0 {
		x, rest = rest[0], rest[1:]
	}
	if len(rest) > 0 && rest[0].name == "samples" && r.samplesFollowSources() {
		rest = rest[1:]
	}
	plot := chart.Plot{
		Caption: chart.Caption{Name: "bench", Title: "Time to a proven tolerance"},
		X:       chart.Axis{Label: x.name, Log: x.name != "workers", Integer: x.name == "workers"},
		Y:       chart.Axis{Label: "seconds, whole process", Log: true},
	}
	severalShapes := slices.ContainsFunc(r.Rows, func(row Row) bool { return row.Shape != r.Rows[0].Shape })
	for _, row := range slices.SortedStableFunc(slices.Values(r.Rows), func(a, b Row) int { return cmp.Compare(x.of(a), x.of(b)) }) {
		actors, clp := r.Method, "CLP"
		if severalShapes {
			actors, clp = actors+", "+string(row.Shape), clp+", "+string(row.Shape)
		}
		for _, d := range rest {
			setting := fmt.Sprintf(", %s %g", d.name, d.of(row))
			if actors += setting; d.affectsCLP {
				clp += setting
			}
		}
		addPoint(&plot, actors, row.Status, x.of(row), row.Seconds)
		if row.CLP != nil {
			addPoint(&plot, clp, row.CLP.Status, x.of(row), row.CLP.Seconds)
		}
	}
	return plot
}

// samplesFollowSources reports whether each size has one number of samples, as
// is usual among given scenarios. A line for each would be a single point.
func (r Report) samplesFollowSources() bool {
	samples := map[int]int{}
	for _, row := range r.Rows {
		if seen, ok := samples[row.Sources]; ok && seen != row.Samples {
			return false
		}
		samples[row.Sources] = row.Samples
	}
	return true
}

// addPoint keeps runs that did not finish off the lines of those that did.
func addPoint(plot *chart.Plot, label string, status problem.Status, x, seconds float64) {
	kind := chart.LinePoints
	if status != problem.Converged && status != problem.Infeasible {
		label, kind = label+", unfinished", chart.Points
	}
	k := slices.IndexFunc(plot.Series, func(s chart.Series) bool { return s.Label == label })
	if k < 0 {
		k, plot.Series = len(plot.Series), append(plot.Series, chart.Series{Label: label, Kind: kind})
	}
	plot.Series[k].Add(x, seconds)
}
