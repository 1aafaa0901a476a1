package selection

import (
	"cmp"
	"math"
	"slices"
)

const (
	// longestMove is the most sinks that one move closes and opens.
	longestMove = 4
	// realised is the part of a closed sink's gain that opening it tends to bring.
	// The gain is a slope, and the objective is convex.
	realised = 0.3
	// hopeless, in units of a sink's worth, is a promise not worth a trial.
	hopeless = 0.7
)

// move is a change to the incumbent.
type move struct {
	Close, Open []int   // rising
	Promise     float64 // the expected change in cost
}

func (m move) added() int   { return len(m.Open) - len(m.Close) }
func (m move) sinks() []int { return slices.Concat(m.Close, m.Open) }

func (m move) same(other move) bool {
	return slices.Equal(m.Close, other.Close) && slices.Equal(m.Open, other.Open)
}

func including(sinks []int, j int) []int {
	at, _ := slices.BinarySearch(sinks, j)
	return slices.Insert(slices.Clone(sinks), at, j)
}

func sortByPromise(moves []move) {
	slices.SortStableFunc(moves, func(a, b move) int { return cmp.Compare(a.Promise, b.Promise) })
}

// harm is what closing a sink was seen to add to risk − σ·utility, and its load then.
type harm struct{ Cost, Load float64 }

// worth is the scale of what one sink does to the objective.
func (p *Planner) worth() float64 {
	best := &p.Search.Best
	if sinks := best.Open.size(); sinks >= p.most {
		return max(p.model.Kappa, best.Scale/float64(4*sinks))
	}
	return p.model.Kappa
}

// harmOfClosing guesses what it costs to close a sink that has the given load.
func (p *Planner) harmOfClosing(j int, load float64) float64 {
	if seen := p.Search.Harm[j]; seen.Load > 0 {
		return seen.Cost * math.Pow(load/seen.Load, 2)
	}
	total, open := 0.0, p.Search.Best.Open.members()
	for _, k := range open {
		total += p.Search.Best.Nodes[k].Load
	}
	if total == 0 {
		return 0
	}
	return p.worth() * load * float64(len(open)) / total
}

// renewAgenda forgets what was learnt near the sinks in which the incumbent differs
// from the one before, and proposes to close or open each sink there.
func (p *Planner) renewAgenda(before sinkSet) {
	s := &p.Search
	stale := p.free
	if before == nil {
		s.Harm = make([]harm, len(p.net.Nodes))
	} else {
		stale = p.sinksNear(slices.DeleteFunc(p.free.members(), func(j int) bool { return before[j] == s.Best.Open[j] }))
	}
	isStale := func(m move) bool { return slices.ContainsFunc(m.sinks(), func(j int) bool { return stale[j] }) }
	s.Agenda, s.Tried = slices.DeleteFunc(s.Agenda, isStale), slices.DeleteFunc(s.Tried, isStale)
	for _, j := range p.free.members() {
		switch node := s.Best.Nodes[j]; {
		case s.Best.Open[j]:
			promise := p.harmOfClosing(j, node.Load) - p.model.Kappa
			p.propose(move{Close: []int{j}, Promise: promise})
		case node.Gain > p.model.Kappa+leastSaving*s.Best.Scale/float64(p.mostAtOnce()):
			p.propose(move{Open: []int{j}, Promise: p.model.Kappa - realised*node.Gain})
		}
	}
}

// propose puts a move on the agenda, unless it has been tried.
func (p *Planner) propose(m move) {
	s := &p.Search
	if slices.ContainsFunc(s.Tried, m.same) {
		return
	}
	if i := slices.IndexFunc(s.Agenda, m.same); i >= 0 {
		s.Agenda[i].Promise = min(s.Agenda[i].Promise, m.Promise)
	} else {
		s.Agenda = append(s.Agenda, m)
	}
}

// urgency orders the agenda: the least comes first.
func (p *Planner) urgency(m move) float64 {
	urgency := m.Promise
	if len(m.Close) == 1 && len(m.Open) == 0 { // even one that fails shows which swaps to try
		urgency = min(urgency, 0.1*p.worth()+urgency/100)
	}
	return urgency
}

// pickMoves takes the most promising moves that lie far apart off the agenda.
func (p *Planner) pickMoves() (picked []move) {
	s := &p.Search
	excess, most := s.Best.Open.size()-p.most, p.mostAtOnce()
	if excess > 0 {
		most = min(most, excess)
	}
	slices.SortStableFunc(s.Agenda, func(a, b move) int {
		if excess > 0 && a.added() != b.added() {
			return cmp.Compare(a.added(), b.added())
		}
		return cmp.Compare(p.urgency(a), p.urgency(b))
	})
	taken := make([]bool, len(p.net.Nodes))
	var later []move
	for agenda := s.Agenda; len(agenda) > 0; agenda = agenda[1:] {
		m := agenda[0]
		switch {
		case slices.ContainsFunc(s.Tried, m.same):
		case len(picked) == most:
			later = append(later, m)
		case p.ruledOut(s.Best.Open.after(m)):
			s.Tried = append(s.Tried, m)
			agenda = append(agenda, p.remedies(m)...)
		case p.claim(taken, m):
			picked = append(picked, m)
		default:
			later = append(later, m)
		}
	}
	s.Agenda = later
	return picked
}

// remedies extends a move that is infeasible on its face by each sink nearby.
func (p *Planner) remedies(m move) (moves []move) {
	if len(m.sinks()) >= longestMove || m.added() >= 0 {
		return nil
	}
	best := &p.Search.Best
	for _, k := range p.sinksNear(m.Close).members() {
		wider := move{Close: m.Close, Open: including(m.Open, k)}
		if p.free[k] && !best.Open[k] && !slices.Contains(m.Open, k) && !p.ruledOut(best.Open.after(wider)) {
			wider.Promise = p.model.Kappa*float64(wider.added()) + p.worth()*0.4 - realised*best.Nodes[k].Gain
			moves = append(moves, wider)
		}
	}
	return moves
}

// reject notes a move that failed, and proposes longer ones that its trial suggests.
func (p *Planner) reject(m move, o outcome, c *Check) {
	s := &p.Search
	s.Tried = append(s.Tried, m)
	if len(m.Close) == 1 && len(m.Open) == 0 {
		j := m.Close[0]
		s.Harm[j] = harm{min(max(0, o.change+p.model.Kappa), 4*p.worth()), s.Best.Nodes[j].Load}
	}
	if len(m.sinks()) >= longestMove {
		return
	}
	var longer []move
	if m.added() <= 0 {
		longer = p.withOneOpened(m, o, c)
	}
	if m.added() >= 0 && !math.IsInf(o.change, 1) {
		longer = append(longer, p.withOneClosed(m, o, c)...)
	}
	sortByPromise(longer)
	for _, next := range longer[:min(len(longer), 4)] {
		if next.Promise < hopeless*p.worth() || p.crowded() {
			p.propose(next)
		}
	}
}

// withOneOpened extends a move by the closed sinks that the sources press for in its trial.
func (p *Planner) withOneOpened(m move, o outcome, c *Check) (moves []move) {
	best, kappa := &p.Search.Best, p.model.Kappa
	closed := slices.DeleteFunc(p.closedByGain(c), func(k int) bool { return best.Open[k] || !o.region[k] })
	damage := o.change - kappa*float64(m.added())
	for _, k := range closed {
		gain := c.Reports[k].Gain
		// By duality, opening k saves no more than its gain.
		if gain <= 0 || !math.IsInf(o.least, 1) && o.least+kappa-gain > 0.3*p.worth() && !p.crowded() {
			continue
		}
		left := damage
		switch {
		case math.IsInf(damage, 1): // gains then grow without end, and only their ratios count
			left = 2 * p.worth() * math.Exp(-2*gain/c.Reports[closed[0]].Gain)
		case damage > 0:
			left *= math.Exp(-0.7 * gain / damage)
		}
		promise := left - realised*min(gain, best.Nodes[k].Gain) + kappa*float64(m.added()+1)
		if best.Open.size()+m.added() < p.most || p.crowded() && m.added() < 0 {
			moves = append(moves, move{m.Close, including(m.Open, k), promise})
		}
	}
	return moves
}

// withOneClosed extends a move by the open sinks that its trial relieved. At the
// cap any sink may have to make room.
func (p *Planner) withOneClosed(m move, o outcome, c *Check) (moves []move) {
	best := &p.Search.Best
	full := best.Open.size()+m.added() > p.most
	for _, j := range best.Open.without(m.Close...).members() {
		load := best.Nodes[j].Load
		if o.region[j] && c.Reports[j].Load < 0.95*load {
			load = c.Reports[j].Load
		} else if !full {
			continue
		}
		if p.free[j] {
			moves = append(moves, move{including(m.Close, j), m.Open, o.change - p.model.Kappa + p.harmOfClosing(j, load)})
		}
	}
	return moves
}
