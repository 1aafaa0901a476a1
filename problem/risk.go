package problem

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
)

// RiskMeasure is a way to weigh one source's overflow. Scoring, the actors, the
// certificate and the central model all work from its envelope alone.
type RiskMeasure interface {
	// Envelope describes the measure, or says which parameter of m is out of range.
	Envelope(m Model, samples int) (Envelope, error)
}

var riskMeasures = map[string]RiskMeasure{
	"avar":          averageValueAtRisk{},
	"semideviation": semideviation{},
	"mean":          meanOnly{},
	"worst":         worstCase{},
	"chance":        chanceConstraint{},
}

// RegisterRisk makes a measure available as Model.Risk. Call it from an init
// function. It panics if the name is taken.
func RegisterRisk(name string, measure RiskMeasure) {
	if _, taken := riskMeasures[name]; taken {
		panic("problem: risk measure " + name + " is registered twice")
	}
	riskMeasures[name] = measure
}

// Risks returns the names of all risk measures, sorted.
func Risks() []string { return slices.Sorted(maps.Keys(riskMeasures)) }

// averageValueAtRisk is the mean of the worst 1−β of max(0, G): (10)–(12).
type averageValueAtRisk struct{}

func (averageValueAtRisk) Envelope(m Model, samples int) (Envelope, error) {
	return Envelope{Cap: min(1, 1/(float64(samples)*(1-m.Beta))), Budget: 1}, nil
}

// semideviation is mean G + θ·mean max(0, G − mean G): (24).
type semideviation struct{}

func (semideviation) Envelope(m Model, samples int) (Envelope, error) {
	return Envelope{MeanWeight: 1, Centred: true, Cap: m.Theta / float64(samples), Budget: math.Inf(1)}, nil
}

// meanOnly is risk neutral: (22).
type meanOnly struct{}

func (meanOnly) Envelope(Model, int) (Envelope, error) { return Envelope{}, nil }

// worstCase demands G ≤ −τ in every sample.
type worstCase struct{}

func (worstCase) Envelope(m Model, _ int) (Envelope, error) {
	return Envelope{Margin: m.Tau, Cap: math.Inf(1), Budget: math.Inf(1)}, nil
}

// chanceConstraint demands G ≤ −τ with probability β, were G normal: (21).
type chanceConstraint struct{}

func (chanceConstraint) Envelope(m Model, _ int) (Envelope, error) {
	if m.Beta < 0.5 || m.Beta >= 1 {
		return Envelope{}, Invalidf("risk chance needs beta from 0.5 to below 1, not %v", m.Beta)
	}
	return Envelope{Deviations: distuv.UnitNormal.Quantile(m.Beta)}, nil
}
