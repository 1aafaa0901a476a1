package problem

import (
	"cmp"
	"math"
)

// This file says what a tolerance is a fraction of. Demands and objectives span many
// orders of magnitude, so an absolute error of 1e-3 can be all there is.

// shortfallAllowance, times the tolerance, is the part of its demand that a source
// of a converged result may lack.
const shortfallAllowance = 10

// negligibleRate is a rate below which nothing is measured against it.
const negligibleRate = 1e-9

// Starvation returns a source's shortfall in the units of the tolerance: a tenth of
// the part of its demand that it lacks or, for a pure relay, of what it receives.
func Starvation(node Node, tau, rate, inflow float64) float64 {
	demand := node.MinRate + tau
	own := cmp.Or(node.MinRate, tau, inflow)
	return max(0, demand-rate) / (shortfallAllowance * max(own, negligibleRate))
}

// Starvation returns the largest [Starvation] of any source.
func (s *Score) Starvation(net *Network, m Model) (worst float64) {
	for _, i := range net.Sources() {
		worst = max(worst, Starvation(net.Nodes[i], m.Tau, s.Nodes[i].Rate, s.Nodes[i].Inflow))
	}
	return worst
}

// Demand returns the mean rate that all sources need together.
func (m Model) Demand(net *Network) (total float64) {
	for _, i := range net.Sources() {
		total += net.Nodes[i].MinRate + m.Tau
	}
	return total
}

// Epsilon returns the ε of [Reweight] on a network: [ReweightEpsilon], or a source's
// mean demand if that is less. An ε far above every load would weigh all sinks alike.
func (m Model) Epsilon(net *Network) float64 {
	if mean := m.Demand(net) / float64(len(net.Sources())); mean > 0 {
		return min(ReweightEpsilon, max(mean, negligibleRate))
	}
	return ReweightEpsilon
}

// ObjectiveScale returns what an error in an objective is measured against: the
// objective's own size, unless that is nothing beside the traffic or the utility.
func (m Model) ObjectiveScale(net *Network, objective float64) float64 {
	const negligible = 1e-3 // risk for each unit of demand
	perDemand := negligible
	if m.Kappa > 0 {
		perDemand = min(negligible, m.Kappa)
	}
	least := max(m.Sigma, perDemand*cmp.Or(m.Demand(net), 1))
	return max(math.Abs(objective), min(1, least))
}
