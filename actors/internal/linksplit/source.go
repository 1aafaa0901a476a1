package linksplit

import (
	"math"

	"adalnet/actors/internal/protocol"
	"adalnet/problem/footprint"
	"adalnet/problem/local"
	"adalnet/transport"
)

// source owns a subproblem, and gives the routing the shares of the links that
// leave it.
type source struct {
	*agent
	problem    *local.Source
	centre, x  []float64
	infeasible bool // whatever its peers do, in this stage
	witness    *local.Witness
}

func newSource(a *agent, terms local.Terms) *source {
	s := &source{agent: a, problem: local.NewSource(terms)}
	size := s.problem.Size()
	both := make([]float64, 2*size)
	s.centre, s.x = both[:size], both[size:]
	s.witness = local.NewWitness(&s.problem.Terms)
	return s
}

func (s *source) Footprint(set *footprint.Set) {
	footprint.Add(set, s)
	footprint.AddSlice(set, s.centre)
	footprint.AddSlice(set, s.x)
	s.problem.Footprint(set)
}

func (s *source) announce(*protocol.Order, []float64) { s.infeasible = false }

func (s *source) hear(link int, in []float64) float64 {
	if price := in[s.couplings[link].slot]; price != protocol.ClosedQuote {
		return price
	}
	return math.Inf(1)
}

func (s *source) penaltiesChanged() {
	for l := range s.links {
		if c := &s.couplings[l]; c.closed {
			s.problem.SetPenalty(l, math.Inf(1))
		} else {
			s.problem.SetPenalty(l, c.Rho)
		}
	}
	if local.SharesLevel(s.model) {
		rho, _ := s.levelPull()
		s.problem.SetPenalty(s.problem.Level(), rho)
	}
	if s.model.TotalRate > 0 {
		give, _ := poolBudgets(s.budgets)
		s.problem.SetPenalty(s.problem.Budget(), 1/give)
	}
}

// levelPull returns the penalty and the centre of the level, which earns this
// source its part of σ.
func (s *source) levelPull() (rho, centre float64) {
	rho, centre = poolLevels(s.levels)
	if len(s.levels) == 0 { // alone, and so without a rate to speak of
		rho, centre = s.model.Sigma, 0
	}
	return rho, centre + s.model.Sigma/float64(s.problem.Sources)/rho
}

func (s *source) propose() {
	links := s.couplings[:len(s.links)]
	for l := range links {
		s.centre[l] = links[l].centre()
	}
	if len(s.centre) > len(links) {
		s.centreExtras()
	}
	if s.infeasible || s.problem.Solve(s.centre, s.x) != nil {
		s.infeasible = true
		clear(s.x)
	}
	for l := range links {
		links[l].proposal = s.x[l]
	}
	if len(s.levels) > 0 {
		proposeLevel(s.levels, s.x[s.problem.Level()])
	}
	if len(s.budgets) > 0 {
		proposeBudget(s.budgets, s.x[s.problem.Budget()])
	}
}

func (s *source) centreExtras() {
	if local.SharesLevel(s.model) {
		_, s.centre[s.problem.Level()] = s.levelPull()
	}
	if s.model.TotalRate > 0 {
		_, s.centre[s.problem.Budget()] = poolBudgets(s.budgets)
	}
}

// offer sends each head the link's share, and each tail the link's prices. A
// closed sink is told what the link would save at the present prices instead.
func (s *source) offer(out []float64) {
	w := s.witness
	w.Take(s.problem)
	reward := local.Reward(s.model, s.samples)
	for l, link := range s.links {
		slot := s.checkOut[l]
		switch {
		case !link.Out:
			out[slot], out[slot+1] = w.Prices[l], w.RayPrices[l]
		case s.couplings[l].closed:
			out[slot] = max(0, w.Prices[l]+reward*link.Mean-s.problem.TimePrice())
		default:
			out[slot] = s.x[l]
		}
	}
}

func (s *source) assess(in []float64, report *protocol.Report) {
	w, shares := s.witness, s.x[:len(s.links)]
	for l, link := range s.links {
		slot := s.checkIn[l]
		switch {
		case !link.Out:
			shares[l] = in[slot]
		case !link.ToSink:
			w.Consider(l, in[slot], in[slot+1])
		case !s.couplings[l].closed:
			w.Consider(l, s.costs[l], 0)
		}
		if link.Out && shares[l] > 0 {
			report.Shares = append(report.Shares, protocol.Share{To: transport.Address(link.Peer), Share: shares[l]})
		}
	}
	report.Certify(&s.problem.Terms, shares, w)
	if s.infeasible {
		report.RayWeight = math.Inf(1)
	}
}

func (s *source) save(into *state) {
	s.problem.Save(&into.Source)
	into.Witness, into.Infeasible = s.witness.Memory, s.infeasible
}

func (s *source) load(from *state) {
	s.penaltiesChanged()
	s.problem.Restore(&from.Source)
	s.witness.Memory, s.infeasible = from.Witness, from.Infeasible
}
