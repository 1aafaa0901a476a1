package selection

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"
)

// move is a change to the best set.
type move struct {
	Close, Open []int   // rising
	Change      float64 // that it is expected to make to the objective
	Again       bool    // it was put off as too dear, and the cap is still not met
	Listed      bool    // it comes from going through all sets
}

func (m move) added() int   { return len(m.Open) - len(m.Close) }
func (m move) sinks() []int { return slices.Concat(m.Close, m.Open) }

// kind is 0 for a move that leaves fewer sinks, 1 for as many and 2 for more.
func (m move) kind() int { return 1 + cmp.Compare(m.added(), 0) }

func (m move) key() string {
	key := binary.AppendUvarint(make([]byte, 0, 16), uint64(len(m.Close)))
	for _, sinks := range [...][]int{m.Close, m.Open} {
		for _, j := range sinks {
			key = binary.AppendUvarint(key, uint64(j))
		}
	}
	return string(key)
}

// toggled returns the move that differs from m in one sink.
func (m move) toggled(j int, best sinkSet) move {
	sinks := &m.Open
	if best[j] {
		sinks = &m.Close
	}
	if at, found := slices.BinarySearch(*sinks, j); found {
		*sinks = slices.Concat((*sinks)[:at], (*sinks)[at+1:])
	} else {
		*sinks = slices.Concat((*sinks)[:at], []int{j}, (*sinks)[at:])
	}
	return m
}

func sortByChange(moves []move) {
	slices.SortStableFunc(moves, func(a, b move) int { return cmp.Compare(a.Change, b.Change) })
}

// priceOf is what a move adds to the price of the sinks.
func (p *Planner) priceOf(m move) float64 { return p.price(m.Open...) - p.price(m.Close...) }

// carriedOver is the part of a surprise that is expected of a like move.
const carriedOver = 0.7

// rejection is what is remembered of a move that was not adopted.
type rejection struct {
	Version  int     // of the best set then
	Surprise float64 // by how much it did worse than guessed
}

// site is what has happened to a sink since the best set last changed near it.
type site struct {
	Version  int    // of the best set after that
	Failures [3]int // of trials, by kind of move
}

// rejected reports whether a move has been rejected, with no change near it since.
func (s *searchState) rejected(m move) bool {
	r, found := s.Rejections[m.key()]
	return found && !slices.ContainsFunc(m.sinks(), func(j int) bool { return s.Sites[j].Version > r.Version })
}

// bestChanged starts again on the sinks around those that have changed: with opening
// each closed one, and with closing each open one and the variants of that.
func (p *Planner) bestChanged(changed []int) {
	s := &p.Search
	if s.Version, p.guesser = s.Version+1, nil; len(changed) == 0 {
		return
	}
	around := p.sinksAround(changed)
	for _, j := range around {
		s.Sites[j] = site{Version: s.Version}
	}
	outdated := func(m move) bool {
		return m.Listed || slices.ContainsFunc(m.sinks(), func(j int) bool { return s.Sites[j].Version == s.Version })
	}
	s.Queue, s.Halves = slices.DeleteFunc(s.Queue, outdated), slices.DeleteFunc(s.Halves, outdated)
	for _, j := range around {
		m := move{}.toggled(j, s.Best.Open)
		if p.propose(m, 0); s.Best.Open[j] {
			p.proposeVariants(m, 0, func(v move) bool { return slices.Contains(v.Close, j) })
		}
	}
}

// propose queues a move, given by how much it is expected to do worse than guessed.
func (p *Planner) propose(m move, surprise float64) {
	const perSink = 0.05 // of a sink's worth: the best of many long moves is likely to be overrated
	s := &p.Search
	if s.rejected(m) {
		return
	}
	if r, found := s.Rejections[m.key()]; found {
		surprise = carriedOver * r.Surprise
	}
	m.Change = p.guess(m) + surprise + perSink*s.Best.Worth*float64(max(0, len(m.Open)+len(m.Close)-2))
	s.Queue = append(s.Queue, m)
}

// proposeVariants queues the best of the wanted moves that differ from m in a few sinks
// nearby. It changes one sink at a time, and goes on from the best of each kind.
func (p *Planner) proposeVariants(m move, surprise float64, wanted func(move) bool) {
	const depth, followed, queued = 3, 3, 6 // the last two at each depth, and of each kind
	around, seen := p.sinksAround(m.sinks()), map[string]bool{m.key(): true, move{}.key(): true}
	parents := []move{{Close: m.Close, Open: m.Open}}
	for range depth {
		var kinds [3][]move
		for _, parent := range parents {
			for _, j := range around {
				v := parent.toggled(j, p.Search.Best.Open)
				if key := v.key(); max(v.added(), -v.added()) <= 1 && !seen[key] {
					seen[key], v.Change = true, p.guess(v)
					kinds[v.kind()] = append(kinds[v.kind()], v)
				}
			}
		}
		parents = nil
		for _, variants := range kinds {
			sortByChange(variants)
			parents = append(parents, variants[:min(len(variants), followed)]...)
			for kept := 0; kept < queued && len(variants) > 0; variants = variants[1:] {
				if wanted(variants[0]) {
					p.propose(variants[0], surprise)
					kept++
				}
			}
		}
	}
}

// reject remembers a move that was not adopted. One that came close leads on to those
// of its variants that its trial does not rule out.
func (p *Planner) reject(m move, st standing) {
	const near, mostSurprise = 0.5, 2 // of a sink's worth
	s, guessed, change := &p.Search, p.guess(m), p.estimate(st)
	surprise := min(change-guessed, mostSurprise*s.Best.Worth)
	s.Rejections[m.key()] = rejection{s.Version, surprise}
	for _, j := range m.sinks() {
		s.Sites[j].Failures[m.kind()]++
	}
	if guessed+surprise < p.target(m)+near*s.Best.Worth || p.overCap() {
		p.proposeVariants(m, carriedOver*surprise, func(v move) bool {
			least := st.bound.at(s.Best.Open.after(v)) - st.before + p.priceOf(v)
			return least < p.target(v) || p.overCap() && !math.IsInf(least, 1)
		})
	}
	switch m.Change = change; {
	case math.IsInf(m.Change, 1):
	case p.overCap() && !m.Again:
		m.Again = true
		s.Queue = append(s.Queue, m)
	case p.isHalf(m):
		p.proposePairs(m)
	}
}

// promising reports whether a move in the queue is worth a trial.
func (p *Planner) promising(m move) bool {
	s, optimism := &p.Search, p.limits.optimism
	if p.isHalf(m) { // its target counts on the most hopeful other half already
		optimism /= 4
	}
	switch {
	case m.Listed:
		return s.Work < p.Listing.Until
	case m.Again:
		return p.overCap()
	case p.overCap() && m.added() >= 0:
		return false
	case len(m.Close)+len(m.Open) == 1 && p.undivided(): // there are few, and guesses are worst at them
		return true
	case !p.overCap() && m.Change >= p.target(m)+optimism*s.Best.Worth:
		return false
	}
	failures, sinks := 0, m.sinks()
	for _, j := range sinks {
		failures += s.Sites[j].Failures[m.kind()]
	}
	return float64(failures) < p.limits.failures*float64(len(sinks))
}
