package selection

import (
	"math"
	"slices"
)

// isHalf reports whether a move is tried as one half of a pair. At the cap a sink can
// be added only where another is spared, which in a large network may be far away.
func (p *Planner) isHalf(m move) bool {
	return m.added() != 0 && p.Search.Best.Size == p.most && !m.Listed && !p.undivided()
}

// otherHalf is what the other half of a pair is expected to add to the objective, or 0.
func (p *Planner) otherHalf(m move) float64 {
	if !p.isHalf(m) {
		return 0
	}
	return p.Search.Room * float64(m.added())
}

// proposePairs joins a half that has been tried with the others.
func (p *Planner) proposePairs(m move) {
	const near = 0.05 // of a sink's worth
	s := &p.Search
	for _, other := range s.Halves {
		pair := move{
			Close: distinct(slices.Concat(m.Close, other.Close)), Open: distinct(slices.Concat(m.Open, other.Open)),
			Change: m.Change + other.Change,
		}
		if apart := len(pair.sinks()) == len(m.sinks())+len(other.sinks()); apart && pair.added() == 0 && pair.Change < near*s.Best.Worth {
			s.Queue = append(s.Queue, pair)
		}
	}
	s.Halves = append(s.Halves, m)
}

// cheapestRoom returns the least that sparing a sink is expected to add to the objective.
func (s *searchState) cheapestRoom() float64 {
	least := math.Inf(1)
	for _, moves := range [...][]move{s.Halves, s.Queue} {
		for _, m := range moves {
			if m.added() < 0 {
				least = min(least, max(0, m.Change))
			}
		}
	}
	return least
}
