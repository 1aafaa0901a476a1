package central

import (
	"cmp"
	"math"

	"adalnet/problem/central/internal/coin"
	"adalnet/problem/central/internal/lp"
)

const (
	// leastRate is the smallest rate that counts as positive under log utility.
	leastRate = 1e-10
	// shallowestCut, times a solver's precision, is the least violation that it is sure to notice.
	shallowestCut = 3
	// tangentRatio spaces the tangents of the logarithm on the way down to 0.
	tangentRatio = 4
)

// logUtility is a column w that tangents hold below the logarithm of a source's rate.
type logUtility struct {
	source, column int
	lowest         float64 // the least rate that has a tangent
}

// curved reports whether the program only approximates the model, from outside.
func (f *formulation) curved() bool { return f.logs != nil || f.cones != nil }

// cut adds the rows that cut off a solution where it breaks a curved constraint
// or understates the objective by more than tolerance, and reports whether
// there were any. This is Kelley's cutting-plane method.
func (f *formulation) cut(values []float64, tolerance float64) bool {
	rows := len(f.Rows)
	if f.logs != nil {
		scale := cmp.Or(f.objectiveScale, f.model.ObjectiveScale(f.net, f.Cost(values)))
		allowed := tolerance * scale / (f.model.Sigma * float64(len(f.logs)))
		for k := range f.logs {
			f.cutLog(&f.logs[k], values, max(allowed, shallowestCut*f.precision))
		}
	}
	for _, c := range f.cones {
		f.cutCone(c, values, tolerance*f.precision/coin.Precision)
	}
	return len(f.Rows) > rows
}

func (f *formulation) addLogs(reward float64) {
	for _, i := range f.sources {
		best := leastRate
		for _, l := range f.net.Out(i) {
			best = max(best, f.net.MeanRate(l))
		}
		column := f.AddColumn(lp.Column{Name: label("w", i), Lower: math.Inf(-1), Upper: 0, Cost: -reward})
		utility := logUtility{source: i, column: column, lowest: best}
		for _, fraction := range []float64{1, 0.5, 0.25, 0.1} {
			f.addTangent(&utility, fraction*best)
		}
		f.logs = append(f.logs, utility)
	}
}

// addTangent adds w ≤ log at + (r − at)/at.
func (f *formulation) addTangent(u *logUtility, at float64) {
	terms := []lp.Term{{Column: u.column, Weight: 1}, {Column: f.rate[u.source], Weight: -1 / at}}
	f.AddRow(label("tangent", u.source, len(f.Rows)), terms, lp.AtMost, math.Log(at)-1)
	u.lowest = min(u.lowest, at)
}

func (f *formulation) cutLog(u *logUtility, values []float64, allowed float64) {
	// There is no tangent at 0, and one near it would be too steep for the solver.
	rate := max(values[f.rate[u.source]], u.lowest/tangentRatio)
	if rate >= leastRate && values[u.column]-math.Log(rate) > allowed {
		f.addTangent(u, rate)
	}
}
