package problem

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// Envelope is a risk term in its dual form, the worst of a set of weightings y
// of the samples:
//
//	risk(G) = MeanWeight·mean G + max { Σ y_n·excess_n : 0 ≤ y_n ≤ Cap, Σ y_n ≤ Budget }
//
// The excess of a sample is G_n + Margin, less mean G if Centred. The zero
// Envelope is no risk term at all.
type Envelope struct {
	MeanWeight float64
	Centred    bool
	Margin     float64
	Cap        float64 // may be +Inf
	Budget     float64 // may be +Inf

	// Deviations tightens the mean constraint to mean G + Deviations·sd G ≤ −τ.
	// Only the central method handles a value other than 0.
	Deviations float64
}

// Hard reports whether the weights are unbounded, which makes excess ≤ 0 a
// constraint on every sample in place of a cost.
func (e Envelope) Hard() bool { return math.IsInf(min(e.Cap, e.Budget), 1) }

// WeighsSamples reports whether single samples matter, and not only their mean.
func (e Envelope) WeighsSamples() bool { return e.Cap > 0 && e.Budget > 0 }

// Assess returns the risk of one source's overflow, and by how much that
// overflow breaks the mean constraint with margin tau or a hard constraint.
// It overwrites overflow.
func (e Envelope) Assess(overflow []float64, tau float64) (risk, violation float64) {
	mean := stat.Mean(overflow, nil)
	violation = mean + tau
	if e.Deviations > 0 {
		violation += e.Deviations * stat.PopStdDev(overflow, nil)
	}
	shift := e.Margin
	if e.Centred {
		shift -= mean
	}
	excess := overflow[:0]
	for _, g := range overflow {
		if g+shift > 0 {
			excess = append(excess, g+shift)
		}
	}
	risk = e.MeanWeight * mean
	switch {
	case len(excess) == 0 || !e.WeighsSamples():
	case e.Hard():
		violation = max(violation, slices.Max(excess))
	default:
		risk += e.worstWeighting(excess)
	}
	return risk, max(0, violation)
}

// worstWeighting spends the budget on the largest of the positive excesses.
func (e Envelope) worstWeighting(excess []float64) float64 {
	if e.Cap*float64(len(excess)) > e.Budget {
		slices.Sort(excess)
	}
	total, left := 0.0, e.Budget
	for n := len(excess) - 1; n >= 0 && left > 0; n-- {
		weight := min(e.Cap, left)
		total += weight * excess[n]
		left -= weight
	}
	return total
}
