package linksplit

import (
	"math"
	"slices"

	"adalnet/problem"
	"adalnet/problem/footprint"
	"adalnet/problem/local"
)

// source owns a subproblem, and gives the routing the shares of the links that
// leave it.
type source struct {
	hotSource
	terms       local.Terms
	columnLinks []int
	spare       float64 // the subproblem's reward for rate to spare
	gauge       gauge
	chosen      []bool // by link, as a leg opens
	shares      []float64
	witness     *local.Witness
}

// hotSource is the part of a source that every iteration uses.
type hotSource struct {
	*agent
	problem    *local.Source // over the links that do not rest
	columns    []*coupling   // of those links
	centre, x  []float64
	adjusted   bool // some centre is not its coupling's
	infeasible bool // with these links, whatever its peers do
}

func newSource(a *agent, terms local.Terms) *source {
	s := &source{hotSource: hotSource{agent: a}, terms: terms, shares: make([]float64, len(a.links))}
	s.witness = local.NewWitness(&s.terms)
	return s
}

func (s *source) Footprint(set *footprint.Set) {
	footprint.Add(set, &s.hotSource)
	if s.problem != nil {
		footprint.AddSlice(set, s.columns)
		footprint.AddSlice(set, s.centre)
		footprint.AddSlice(set, s.x)
		s.problem.Footprint(set)
	}
}

func (s *source) greeting() float64 {
	s.chosen, s.infeasible = s.chooseLinks(), s.infeasible && !s.order.NewStage
	air := s.air
	if s.order.NewStage {
		air = s.order.Air
	}
	rate := local.Faint
	for _, link := range s.links {
		if link.Out {
			rate = max(rate, link.Mean)
		}
	}
	expected, needed := newScale(s.model, s.samples, s.order.Priced), max(s.terms.Demand(), s.epsilon)/rate
	g := s.gauge
	if g.Share == 0 { // before the first check
		if g = (gauge{2 * needed, 0.7 * expected.price(rate)}); s.rewarded() {
			g.Share = 0.5
		}
	}
	g.Share = min(1, max(g.Share, needed))
	return expected.stiffness(g, rate, air)
}

// rewarded reports whether the model pays for rate beyond the demands.
func (s *source) rewarded() bool { return s.model.Sigma > 0 || local.Reward(s.model, s.samples) > 0 }

func (s *source) wants(link int) bool { return s.chosen[link] }

// linksChanged makes the subproblem anew, unless it has the right links already.
func (s *source) linksChanged() {
	links := make([]int, 0, len(s.links))
	s.adjusted = s.air > 0
	for l, u := range s.uses {
		if !u.Resting {
			links, s.adjusted = append(links, l), s.adjusted || u.Frozen
		}
	}
	if spare := s.spareReward(); s.problem == nil || spare != s.spare || !slices.Equal(links, s.columnLinks) {
		s.columnLinks, s.spare = links, spare
		s.pose()
		s.infeasible = false
	}
	s.penaltiesChanged()
}

// spareReward is the weight of the rate that a source has to spare, against the price
// on time. Without one a source would send as seldom as it may, and its packets would wait.
func (s *source) spareReward() float64 {
	const rate = 0.5 // what a source would spare over one perfect link
	if s.rewarded() || s.model.Select == problem.L1 && s.model.Kappa > 0 || s.terms.Demand() == 0 {
		return 0
	}
	return rate * s.air
}

func (s *source) pose() {
	terms := s.terms
	terms.Links, s.columns = make([]local.Link, len(s.columnLinks)), make([]*coupling, len(s.columnLinks))
	for k, l := range s.columnLinks {
		terms.Links[k], s.columns[k] = s.links[l], &s.couplings[l]
	}
	if s.spare > 0 {
		s.problem = local.NewSparingSource(terms, s.spare)
	} else {
		s.problem = local.NewSource(terms)
	}
	size := s.problem.Size()
	both := make([]float64, 2*size)
	s.centre, s.x = both[:size], both[size:]
}

func (s *source) penaltiesChanged() {
	for k, l := range s.columnLinks {
		if s.iterates(l) {
			s.problem.SetPenalty(k, s.couplings[l].Rho)
		} else {
			s.problem.SetPenalty(k, math.Inf(1))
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
	for k, c := range s.columns {
		s.centre[k] = c.centre()
	}
	if s.adjusted {
		s.adjustCentres()
	}
	if len(s.centre) > len(s.columns) {
		s.centreExtras()
	}
	if s.infeasible || s.problem.Solve(s.centre, s.x) != nil {
		s.infeasible = true
		clear(s.x)
	}
	for k, c := range s.columns {
		c.proposal = s.x[k]
	}
	if len(s.levels) > 0 {
		proposeLevel(s.levels, s.x[s.problem.Level()])
	}
	if len(s.budgets) > 0 {
		proposeBudget(s.budgets, s.x[s.problem.Budget()])
	}
}

// adjustCentres holds the frozen links, and charges the others for their time.
func (s *source) adjustCentres() {
	for k, l := range s.columnLinks {
		switch c := s.columns[k]; {
		case s.closed(l):
		case s.uses[l].Frozen:
			s.centre[k] = s.uses[l].Own
		case c.isTail:
			s.centre[k] -= s.air * c.give
		}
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

func (s *source) save(into *state) {
	if s.problem != nil {
		s.problem.Save(&into.Source)
	}
	into.Witness, into.Infeasible, into.Gauge = s.witness.Memory, s.infeasible, s.gauge
}

func (s *source) load(from *state) {
	if from.Source.Solver.Reach == 0 { // saved before its first solve
		s.problem = nil
	} else {
		s.linksChanged()
		s.problem.Restore(&from.Source)
	}
	s.witness.Memory, s.infeasible, s.gauge = from.Witness, from.Infeasible, from.Gauge
}
