// Package papersplit is ADAL on the split of the paper's section IV. A source owns
// its links to other sources and its slacks, and a sink owns the links into it. Each
// source also owns the coupling constraints on its time, on its mean overflow and on
// its overflow in each sample, with their multipliers μ, ψ and δ. An iteration is
//
//	x̂ = argmin of the node's augmented Lagrangian       (13)–(16)
//	x ← x + η·(x̂ − x), and the primal exchange          (17)
//	λ ← λ + η·ρ·residual(x), and the dual exchange      (18)–(20)
//
// The constraints of one source reach the owner of a link only through the slope and
// the curvature of their terms in that link's share. Either the owner works the slope
// out from packets that travel two hops, as published, or the source does, with the
// same arithmetic, and sends it one hop.
package papersplit

import (
	"adalnet/problem"
	"adalnet/problem/local"
	"adalnet/transport/wire"
)

// Settings choose the iteration. With Rho it is the published one.
type Settings struct {
	// Rho is the penalty on every constraint. Zero scales each kind of constraint.
	Rho float64
	// Eta is the step. Zero takes 1/q, unless Rho is zero too: then every source
	// adapts its own steps, and the iteration is accelerated.
	Eta      float64
	OneHop   bool
	Encoding wire.Encoding
}

func (s *Settings) adaptive() bool { return s.Rho == 0 && s.Eta == 0 }

// Step returns 1/q, where q is the most nodes that meet in one coupling constraint.
func Step(net *problem.Network) float64 {
	q := 1
	for _, i := range net.Sources() {
		q = max(q, 1+len(foreign(local.Links(net, i))))
	}
	return 1 / float64(q)
}

// step is the update of one iteration:
//
//	x ← (1 − pull)·(x + primal·(x̂ − x)) + pull·anchor
//	λ ← (1 − pull)·(λ + echo·ρ·last residual) + pull·anchor + dual·ρ·residual
//
// (17)–(20) have η for primal and dual, and neither echo nor pull.
type step struct {
	primal, dual, echo, pull float64
	restart                  bool // after this iteration
}

// move is the primal update of one variable.
func (s *step) move(x, proposal, anchor float64) float64 {
	const negligible = 1e-100 // a share that decays must not become denormal, which is slow
	x = (1-s.pull)*(x+s.primal*(proposal-x)) + s.pull*anchor
	if x > -negligible && x < negligible {
		return 0
	}
	return x
}

// schedule says when to restart. It depends on the iteration alone, so all nodes
// agree on it without a word.
type schedule struct {
	Age      int // iterations of this stage
	Anchored int // the age at the last restart
}

const (
	shortestStretch = 8
	stretchDivisor  = 3  // a stretch lasts a third of the age at its start
	pullDelay       = 10 // its k-th iteration is pulled 1/(k + pullDelay) toward the anchor
)

// next returns the update of the coming iteration. The adaptive one is a primal-dual
// step that is firmly nonexpansive, and this is Halpern's iteration on its reflection.
func (s *schedule) next(settings *Settings, eta float64) step {
	if !settings.adaptive() {
		return step{primal: eta, dual: eta}
	}
	since := s.Age - s.Anchored
	if s.Age++; since+1 >= max(shortestStretch, s.Anchored/stretchDivisor) {
		s.Anchored = s.Age
		return step{primal: 1, dual: 1, restart: true} // a reflected point is no place to anchor
	}
	return step{primal: 2, dual: 1, echo: 1, pull: 1 / float64(since+pullDelay)}
}
