package selection

import (
	"cmp"
	"math"
	"slices"
)

// trial is a move being tried.
type trial struct {
	move
	Region []int // nil for the whole network
	Began  int   // the iteration of the run
}

// startTrials takes the most promising moves off the queue, as far as their regions are
// free. Those that a bound rules out need no trial.
func (p *Planner) startTrials(c *Check) {
	s := &p.Search
	s.Room = s.cheapestRoom()
	slices.SortStableFunc(s.Queue, func(a, b move) int { return cmp.Compare(a.Change+p.otherHalf(a), b.Change+p.otherHalf(b)) })
	busy := p.busy()
	s.Queue = slices.DeleteFunc(s.Queue, func(m move) bool {
		if busy || !p.promising(m) {
			return false
		}
		region, free := p.regionOf(m)
		if free && p.needsTrial(m, region == nil) {
			s.Trials = append(s.Trials, trial{m, region, p.now(c)})
			s.take(region, true)
			busy = p.busy()
		}
		return free
	})
}

// busy reports whether no other trial is to start now: one has the whole network, enough
// are under way to meet the cap, or so much has changed that it is time to settle.
func (p *Planner) busy() bool {
	const changes = 1.5 // of each source, on average
	s := &p.Search
	return len(s.Trials) > 0 && s.Trials[0].Region == nil || p.overCap() && len(s.Trials) >= p.Search.Best.Size-p.most ||
		float64(s.Adopted*p.guesses().reach) > changes*float64(len(p.net.Sources()))
}

// needsTrial reports whether a move is new, and no bound rules it out. Over the cap only a
// proof of infeasibility does.
func (p *Planner) needsTrial(m move, whole bool) bool {
	s := &p.Search
	if !m.Listed && !m.Again && s.rejected(m) || slices.ContainsFunc(s.Trials, func(t trial) bool { return t.key() == m.key() }) {
		return false
	}
	open, enough := s.Best.Open.after(m), s.Best.Value+p.target(m)-p.priceOf(m)
	least := p.least(open, enough)
	if least < enough && whole && len(p.diagnose(open)) > 0 {
		least = math.Inf(1)
	}
	if least >= enough && m.Listed {
		p.tickOff(m, least)
	}
	return least < enough || p.overCap() && !math.IsInf(least, 1)
}

// bar is the change in the objective below which a move is adopted.
func (p *Planner) bar(m move) float64 {
	switch {
	case m.added() > 0 && p.Search.Best.Size+m.added() > p.most:
		return math.Inf(-1)
	case m.added() < 0 && p.overCap() && (m.Again || m.Listed):
		return math.Inf(1)
	case m.added() < 0 && p.overCap(): // unless it is much worse than expected
		return max(0, m.Change) + p.Search.Best.Worth
	}
	return -p.margin(m)
}

// margin is a move's part of the best set's margin.
func (p *Planner) margin(m move) float64 {
	if m.Listed || p.undivided() {
		return p.Search.Best.Margin
	}
	return p.Search.Best.Margin * float64(p.guesses().reach) / float64(len(p.net.Sources()))
}

// target is the change in the objective below which a move is of interest. One half of
// a pair is, if the other half may make up for it.
func (p *Planner) target(m move) float64 {
	if p.isHalf(m) {
		return -p.otherHalf(m)
	}
	return p.bar(m)
}
