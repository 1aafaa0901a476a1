package selection

import (
	"cmp"
	"slices"
)

// move is a change to the incumbent.
type move struct {
	Close, Open []int   // rising
	Change      float64 // in cost: as guessed on the agenda, as seen once tried
}

func (m move) added() int      { return len(m.Open) - len(m.Close) }
func (m move) sinks() []int    { return slices.Concat(m.Close, m.Open) }
func (m move) length() int     { return len(m.Close) + len(m.Open) }
func (m move) closesOne() bool { return len(m.Close) == 1 && len(m.Open) == 0 }

func (m move) same(other move) bool {
	return slices.Equal(m.Close, other.Close) && slices.Equal(m.Open, other.Open)
}

func sortByChange(moves []move) {
	slices.SortStableFunc(moves, func(a, b move) int { return cmp.Compare(a.Change, b.Change) })
}

// renewAgenda doubts what was learnt near the sinks in which the incumbent differs
// from the one before, and proposes again to close or open each sink there.
func (p *Planner) renewAgenda(before sinkSet) {
	s, kappa := &p.Search, p.model.Kappa
	stale := p.free
	if before == nil {
		s.Harm = make([]harm, len(p.net.Nodes))
	} else if p.mostAtOnce() > 1 {
		stale = p.sinksNear(slices.DeleteFunc(p.free.members(), func(j int) bool { return before[j] == s.Best.Open[j] }))
	}
	isStale := func(m move) bool { return slices.ContainsFunc(m.sinks(), func(j int) bool { return stale[j] }) }
	for _, m := range s.Tried {
		if isStale(m) {
			s.Past = append(slices.DeleteFunc(s.Past, m.same), m)
		}
	}
	s.Agenda, s.Tried = slices.DeleteFunc(s.Agenda, isStale), slices.DeleteFunc(s.Tried, isStale)
	for _, j := range p.free.members() {
		switch node := s.Best.Nodes[j]; {
		case s.Best.Open[j]:
			p.propose(move{Close: []int{j}, Change: p.harmOfClosing(j, node.Load) - kappa})
		case node.Gain > kappa+p.leastSaving(p.partOfOneMove()):
			p.propose(move{Open: []int{j}, Change: kappa - p.saving(node.Gain)})
		}
	}
}

// propose puts moves on the agenda, but for those tried already or hopeless.
func (p *Planner) propose(moves ...move) {
	const hopeless = 2.5 // times a sink's worth
	s := &p.Search
	for _, m := range moves {
		if i := slices.IndexFunc(s.Past, m.same); i >= 0 {
			m.Change = (m.Change + s.Past[i].Change) / 2
		}
		switch i := slices.IndexFunc(s.Agenda, m.same); {
		case slices.ContainsFunc(s.Tried, m.same):
		case m.Change >= hopeless*p.worth() && m.length() > 1 && !p.crowded():
		case i >= 0:
			s.Agenda[i].Change = min(s.Agenda[i].Change, m.Change)
		default:
			s.Agenda = append(s.Agenda, m)
		}
	}
}

// sortAgenda puts the most promising move first. Over the cap that is one which
// closes more than it opens.
func (p *Planner) sortAgenda() {
	crowded, soon := p.crowded(), p.worth()/10
	urgency := func(m move) float64 {
		if m.closesOne() { // even if it fails, it shows which swaps to try
			return min(m.Change, soon+m.Change/100)
		}
		return m.Change
	}
	slices.SortStableFunc(p.Search.Agenda, func(a, b move) int {
		if crowded && a.added() != b.added() {
			return cmp.Compare(a.added(), b.added())
		}
		return cmp.Compare(urgency(a), urgency(b))
	})
}

// pickMoves takes the most promising moves that lie far apart off the agenda.
func (p *Planner) pickMoves() (picked []move) {
	s, most := &p.Search, p.mostAtOnce()
	if p.crowded() {
		most = min(most, s.Best.Open.size()-p.most)
	}
	p.sortAgenda()
	taken := make([]bool, len(p.net.Nodes))
	for i := 0; i < len(s.Agenda) && len(picked) < most; {
		switch m := s.Agenda[i]; {
		case slices.ContainsFunc(s.Tried, m.same):
		case p.ruledOut(s.Best.Open.after(m)):
			p.reject(m, p.refutedOutcome(m), nil) // which appends to the agenda
		case p.claim(taken, m):
			picked = append(picked, m)
		default:
			i++
			continue
		}
		s.Agenda = slices.Delete(s.Agenda, i, i+1)
	}
	return picked
}
