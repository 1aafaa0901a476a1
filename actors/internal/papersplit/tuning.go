package papersplit

import (
	"math"

	"adalnet/problem"
	"adalnet/problem/local"
)

var K = struct {
	shortest, divisor, delay, lean                       float64
	time, mean, sample, reward, floor, own, power, fixed float64
	adapt, pullback, bias, most, kappa, split, memory    float64
}{shortest: 8, divisor: 5, delay: 6, lean: 0.8, time: 0.3, mean: 0.3, sample: 0.3, reward: 0.3, floor: 0.1, own: 1, power: 0.5, fixed: 1, most: 3, bias: 1, pullback: 0.2, kappa: 1}

// tuning is a source's penalties.
type tuning struct {
	Rho    byKind // on the residuals, in prices and multipliers
	OwnRho byKind // on the source's own moves, in its subproblem
	Gain   byKind // how far the penalties have been adapted from their base
}

// basePenalties follow the size that prices are expected to have in a stage. A penalty
// is a price per unit of residual, so it suits the model whatever its units.
func (s *source) basePenalties() byKind {
	e, scale := s.form.envelope, K.reward*local.Reward(s.model, s.samples)
	if s.model.Utility == problem.Log {
		scale += 2 * s.model.Sigma
	}
	if s.order.Priced {
		scale += K.kappa * s.model.Kappa
	}
	weight := 0.0
	if e.WeighsSamples() && !e.Hard() {
		weight = min(e.Cap, e.Budget)
		scale += min(e.Budget, e.Cap*float64(s.samples)/2)
	}
	if scale == 0 { // any feasible routing will do
		scale = 1
	}
	if weight == 0 {
		weight = scale
	}
	return byKind{K.time * scale, K.mean * scale, K.sample * weight}
}

func (s *source) retune() {
	t := &s.Tuning
	rho := byKind{s.settings.Rho, s.settings.Rho, s.settings.Rho}
	if s.settings.Rho == 0 {
		rho = s.basePenalties()
	}
	if !s.settings.adaptive() {
		for k := range rho {
			if s.settings.Rho == 0 {
				rho[k] *= K.fixed
			}
		}
		t.Rho, t.OwnRho = rho, rho
		for _, l := range s.foreign {
			s.notes[l][0] = dot(rho, s.squares[l])
		}
		return
	}
	s.adapt()
	for k := range rho {
		rho[k] *= t.Gain[k]
	}
	s.apportion(rho)
	copy(s.SlackAnchors, s.Slacks)
	for row, multiplier := range s.Multipliers {
		s.MultiplierAnchors[row] = multiplier - t.Rho[min(row, sampleRows)]*s.Residuals[row]
	}
}

func (s *source) adapt() {
	t := &s.Tuning
	if t.Gain[0] == 0 {
		t.Gain = byKind{1, 1, 1}
	}
}

// apportion shares each row among the nodes that meet in it.
func (s *source) apportion(rho byKind) {
	t := &s.Tuning
	most := 0.0
	for l := range s.links {
		most = max(most, s.Activity[l])
	}
	mobility := func(l int) float64 {
		if s.opening || most == 0 {
			return 1
		}
		return K.floor + (1-K.floor)*math.Pow(s.Activity[l]/most, K.power/2)
	}
	total := byKind{K.own, K.own, K.own}
	for _, l := range s.foreign {
		for k := range total {
			if k != timeRow || s.links[l].Out {
				total[k] += mobility(l)
			}
		}
	}
	for k := range rho {
		rho[k] *= math.Pow(total[k], K.split)
		t.Rho[k], t.OwnRho[k] = rho[k]/total[k], rho[k]/K.own
	}
	for _, l := range s.foreign {
		s.notes[l][0] = dot(rho, s.squares[l]) / mobility(l)
	}
}

func dot(a, b byKind) float64 { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] }
