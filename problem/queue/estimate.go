package queue

import (
	"math"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// Estimate is a mean with its 95% confidence interval, Mean ± Margin.
type Estimate struct{ Mean, Margin float64 }

// newEstimate returns Student's interval for independent observations. The
// margin of a single observation is NaN.
func newEstimate(observations []float64) Estimate {
	n := float64(len(observations))
	mean, deviation := stat.MeanStdDev(observations, nil)
	if n < 2 {
		return Estimate{mean, math.NaN()}
	}
	quantile := distuv.StudentsT{Sigma: 1, Nu: n - 1}.Quantile(0.975)
	return Estimate{mean, quantile * deviation / math.Sqrt(n)}
}

// Estimate returns the mean over runs of one of their figures.
func (o *Outcome) Estimate(figure func(Run) float64) Estimate {
	observations := make([]float64, len(o.Runs))
	for k, run := range o.Runs {
		observations[k] = figure(run)
	}
	return newEstimate(observations)
}

// Difference estimates by how much a figure is larger here than in another
// outcome of the same [Config]. Their runs are paired, so the interval is
// narrower than the two separate ones suggest.
func (o *Outcome) Difference(other *Outcome, figure func(Run) float64) Estimate {
	differences := make([]float64, len(o.Runs))
	for k, run := range o.Runs {
		differences[k] = figure(run) - figure(other.Runs[k])
	}
	return newEstimate(differences)
}
