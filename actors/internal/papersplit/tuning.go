package papersplit

import (
	"cmp"
	"math"

	"adalnet/problem"
	"adalnet/problem/local"
)

// tuning is a source's penalties, by kind of row. The published iteration has ρ for both.
type tuning struct {
	Rho    byKind // on a residual, in the prices and in the step of the multipliers
	OwnRho byKind // on the source's own moves, in its subproblem
	Gain   byKind // of OwnRho over its base
	Priced bool   // whether any sink has a price in this stage
}

// retune chooses the penalties until the next restart, and notes for the owner of
// each link the curvature that they give its share.
func (s *source) retune() {
	rho := byKind{s.settings.Rho, s.settings.Rho, s.settings.Rho}
	switch {
	case s.settings.adaptive():
		if !s.opening {
			s.balance()
		}
		s.apportion(times(s.basePenalties(), s.Tuning.Gain))
		s.anchor()
		return
	case s.settings.Rho == 0:
		rho = times(s.basePenalties(), byKind{0.5, 0.5, 0.5}) // damped steps do best with less
	}
	s.Tuning.Rho, s.Tuning.OwnRho = rho, rho
	for _, l := range s.foreign {
		s.notes[l][0] = total(times(rho, s.squares[l]))
	}
}

// basePenalties follow the size that prices are expected to have in a stage. A penalty
// is a price per unit of residual, so it then suits the model whatever its units.
func (s *source) basePenalties() byKind {
	const (
		rewardWeight = 0.1 // a reward mostly cancels along a path
		timeWeight   = 0.1 // idle time takes up most of what happens in its row
	)
	rate := 0.0 // the flow that a unit of time can carry
	for _, link := range s.links {
		rate = max(rate, link.Mean)
	}
	if rate < local.Faint {
		rate = 1
	}
	perFlow := rewardWeight * local.Reward(s.model, s.samples)
	if s.model.Utility == problem.Log {
		perFlow += 2 * s.model.Sigma / rate
	}
	if s.Tuning.Priced {
		perFlow += s.model.Kappa / rate
	}
	e, weight := s.form.envelope, 0.0
	if e.WeighsSamples() && !e.Hard() {
		weight = min(e.Cap, e.Budget)
		perFlow += min(e.Budget, e.Cap*float64(s.samples)/2)
	}
	perFlow = cmp.Or(perFlow, 1) // with no cost at all, any feasible routing will do
	return byKind{timeWeight * perFlow * rate, perFlow / rate, cmp.Or(weight, perFlow) / (rate * s.spread())}
}

// spread is the standard deviation of the rates of the source's links, relative to their means.
func (s *source) spread() float64 {
	const leastVariance = 0.005
	var deviations, means float64
	for _, squares := range s.squares {
		deviations, means = deviations+squares[sampleRows], means+squares[meanRow]
	}
	if deviations == 0 || means == 0 {
		return math.Sqrt(leastVariance)
	}
	return math.Sqrt(deviations/means/float64(s.samples) + leastVariance)
}

// apportion shares each row among the nodes that meet in it, in place of the 1/q that
// all get in the published iteration. With mobility m for a link and 1 for the source
// itself, the link's curvature is ρ/m and the multiplier's step ρ/Σm. Any such numbers
// keep the iteration nonexpansive. A link that has been still needs little, which
// leaves the multipliers a longer step.
func (s *source) apportion(rho byKind) {
	const leastMobility = 0.25
	farthest := 0.0
	for l, share := range s.Shares {
		farthest = max(farthest, math.Abs(share-s.Anchors[l]))
	}
	inTime, inAll := 1.0, 1.0
	for _, l := range s.foreign {
		mobility := 1.0
		if !s.opening && farthest > 0 {
			mobility = leastMobility + (1-leastMobility)*math.Sqrt(math.Abs(s.Shares[l]-s.Anchors[l])/farthest)
		}
		if inAll += mobility; s.links[l].Out {
			inTime += mobility
		}
		s.Mobilities[l], s.notes[l][0] = mobility, total(times(rho, s.squares[l]))/mobility
	}
	s.Tuning.OwnRho, s.Tuning.Rho = rho, times(rho, byKind{1 / inTime, 1 / inAll, 1 / inAll})
}

// balance raises a penalty where the multipliers have moved farther than the variables
// since the last restart, and lowers it in the other case. Every change also draws the
// gain toward 1, which keeps it within a factor of mostChange³.
func (s *source) balance() {
	const (
		pooled     = 0.01 // of the movement in all rows counts for each kind
		still      = 3e-5 // a share that moves by less says nothing
		mostChange = 3
	)
	primal, dual := s.movements()
	quiet := still * math.Sqrt(s.Tuning.OwnRho[timeRow])
	for kind, gain := range s.Tuning.Gain {
		ratio := (math.Sqrt(dual[kind]+pooled*total(dual)) + quiet) / (math.Sqrt(primal[kind]+pooled*total(primal)) + quiet)
		s.Tuning.Gain[kind] = threeQuarters(gain * min(mostChange, max(1.0/mostChange, threeQuarters(ratio))))
	}
}

// threeQuarters is x^¾, by operations that round alike on every machine.
func threeQuarters(x float64) float64 { return x / math.Sqrt(math.Sqrt(x)) }

// movements returns the squared distances from the anchors, in the iteration's own metric.
func (s *source) movements() (primal, dual byKind) {
	t := &s.Tuning
	anchored, own := s.last, s.prices.byRow // both are free between iterations
	s.rows.residuals(anchored, s.Anchors, s.SlackAnchors)
	shares := s.check.shares // and so is this: it gets the shares had only this source moved
	copy(shares, s.Shares)
	for _, l := range s.foreign {
		shares[l] = s.Anchors[l]
		moved := s.Shares[l] - s.Anchors[l]
		for kind := range primal {
			primal[kind] += t.OwnRho[kind] * s.squares[l][kind] * moved * moved / s.Mobilities[l]
		}
	}
	s.rows.residuals(own, shares, s.Slacks)
	for row, multiplier := range s.Multipliers {
		kind := min(row, sampleRows)
		moved, repriced := own[row]-anchored[row], multiplier-s.MultiplierAnchors[row]-t.Rho[kind]*anchored[row]
		primal[kind] += t.OwnRho[kind] * moved * moved
		dual[kind] += repriced * repriced / t.Rho[kind]
	}
	return primal, dual
}

// anchor starts a stretch of Halpern's iteration. A multiplier's anchor leaves out ρ
// times the residual, which the update adds through the pull on the variables.
func (s *source) anchor() {
	copy(s.SlackAnchors, s.Slacks)
	for row, multiplier := range s.Multipliers {
		s.MultiplierAnchors[row] = multiplier - s.Tuning.Rho[min(row, sampleRows)]*s.Residuals[row]
	}
}

func times(a, b byKind) byKind { return byKind{a[0] * b[0], a[1] * b[1], a[2] * b[2]} }
func total(a byKind) float64   { return a[0] + a[1] + a[2] }
