package linksplit

import (
	"math"

	"adalnet/actors/internal/protocol"
	"adalnet/problem/footprint"
)

// sink is a candidate access point. Its cost is linear, so its subproblem has a
// closed form for each link. It sets its own price.
type sink struct {
	*agent
	own protocol.Tariff
}

func (s *sink) Footprint(set *footprint.Set) {
	footprint.Add(set, s)
	footprint.AddSlice(set, s.costs)
}

func (s *sink) announce(order *protocol.Order, out []float64) {
	s.own.Reprice(order.Pricing, s.model.Kappa)
	for l := range s.links {
		out[s.couplings[l].slot] = s.own.Quote()
	}
}

func (s *sink) hear(int, []float64) float64 {
	if s.own.Closed {
		return math.Inf(1)
	}
	return s.own.Price
}

func (*sink) penaltiesChanged() {}

func (s *sink) propose() {
	for l, cost := range s.costs {
		c := &s.couplings[l]
		c.proposal = 0
		if share := c.centre() - cost*c.give; share > 0 {
			c.proposal = min(share, 1)
		}
	}
	// A sink has no rate of its own, and only passes level and budget along.
	_, level := poolLevels(s.levels)
	proposeLevel(s.levels, level)
	proposeBudget(s.budgets, 0)
}

func (*sink) offer([]float64) {}

func (s *sink) assess(in []float64, report *protocol.Report) {
	offered := 0.0
	for _, slot := range s.checkIn {
		offered += in[slot]
	}
	if s.own.Closed {
		s.own.Load, report.Gain = 0, offered
	} else {
		s.own.Load = offered
	}
	report.Load, report.Price = s.own.Load, s.own.Price
}

func (s *sink) save(into *state) { into.Sink = s.own }
func (s *sink) load(from *state) { s.own = from.Sink }
