package selection

import (
	"math"
	"slices"
)

// This file guesses what moves will bring. A wrong guess costs iterations or a
// missed saving, never a wrong answer. The weights were fitted on generated networks.

const (
	longestMove    = 6 // sinks closed and opened
	mostExtensions = 8 // of one failed move
)

// harm is what closing a sink was seen to add to risk − σ·utility, and its load then.
type harm struct{ Cost, Load float64 }

// worth is the scale of what one sink does to the objective.
func (p *Planner) worth() float64 {
	best := &p.Search.Best
	if sinks := best.Open.size(); sinks >= p.most || p.model.Kappa == 0 {
		return max(p.model.Kappa, best.Scale/float64(4*max(1, sinks)))
	}
	return p.model.Kappa
}

// harmOfClosing guesses what it costs to close a sink that has the given load.
func (p *Planner) harmOfClosing(j int, load float64) float64 {
	if seen := p.Search.Harm[j]; seen.Load > 0 {
		return seen.Cost * load / seen.Load
	}
	if load == 0 || p.Search.Best.MeanLoad == 0 {
		return 0
	}
	return p.worth() * load / p.Search.Best.MeanLoad
}

// saving guesses what opening a sink saves. Its gain is only a slope, and the
// objective is convex.
func (p *Planner) saving(gain float64) float64 {
	const realised = 0.3 // of a small gain
	most := 1.5 * p.worth()
	return most * (1 - math.Exp(-realised*gain/most))
}

// damage is what a failed move added to risk − σ·utility, up to a size beyond which
// the figure says little.
func (p *Planner) damage(m move, o outcome) float64 {
	return min(o.change-p.model.Kappa*float64(m.added()), 6*p.worth())
}

// reject notes a move that failed, and proposes it again with one more sink opened
// or closed. c is the last check of its trial, or nil if a proof made that needless.
func (p *Planner) reject(m move, o outcome, c *Check) {
	s, damage := &p.Search, p.damage(m, o)
	m.Change = damage + p.model.Kappa*float64(m.added())
	s.Tried = append(s.Tried, m)
	if m.closesOne() {
		s.Harm[m.Close[0]] = harm{max(0, damage), s.Best.Nodes[m.Close[0]].Load}
	}
	// Without trials to pay for them, refuted moves would multiply unchecked.
	if m.length() >= longestMove || c == nil && m.length() > 3 {
		return
	}
	var longer []move
	if m.added() < 0 || m.added() == 0 && s.Best.Open.size() < p.most {
		longer = p.withOneOpened(m, o, c)
	}
	if m.added() >= 0 && !math.IsInf(o.change, 1) {
		longer = append(longer, p.withOneClosed(m, o, c)...)
	}
	sortByChange(longer)
	for _, next := range longer[:min(len(longer), mostExtensions)] {
		next.Change += p.worth() * float64(m.length()-1) / 4 // short moves first
		p.propose(next)
	}
}

// withOneOpened extends a failed move by each closed sink that might make up for it.
func (p *Planner) withOneOpened(m move, o outcome, c *Check) (moves []move) {
	const slack = 0.3 // of a sink's worth: a move that loses less may lead on to a better one
	best, kappa := &p.Search.Best, p.model.Kappa
	closed := slices.DeleteFunc(p.free.members(), func(k int) bool { return best.Open[k] || !o.region[k] || slices.Contains(m.Open, k) })
	gains, largest := make([]float64, len(closed)), 0.0
	for i, k := range closed {
		if gains[i] = 1; c != nil {
			gains[i] = c.Reports[k].Gain
		}
		largest = max(largest, gains[i])
	}
	damage, detour := p.damage(m, o), p.detour(m)
	for i, k := range closed {
		// By duality, opening k saves no more than its gain.
		gain := gains[i]
		if gain <= 0 || !math.IsInf(o.least, 1) && o.least+kappa-gain > slack*p.worth() && !p.crowded() {
			continue
		}
		next, left := move{Close: m.Close, Open: including(m.Open, k)}, damage
		if damage > 0 {
			left *= damageLeft(detour, p.detour(next), gain/largest)
		}
		left -= 0.3 * p.saving(min(gain, best.Nodes[k].Gain))
		if next.added() > 0 {
			left = max(left, damage-p.saving(gain))
		}
		next.Change = left + kappa*float64(next.added())
		moves = append(moves, next)
	}
	return moves
}

// damageLeft guesses the part of a move's damage that remains with one more sink
// open, from the detours without and with it, and its gain relative to the largest.
func damageLeft(detour, detourWith, relativeGain float64) float64 {
	byDetour := 1.0
	if detour > 0 {
		byDetour = max(-0.1, detourWith/detour)
	}
	return 0.5*byDetour + 0.2*(1-relativeGain)
}

// withOneClosed extends a failed move by each open sink that it might make spare.
// At the cap any sink may have to make room.
func (p *Planner) withOneClosed(m move, o outcome, c *Check) (moves []move) {
	const unaffected = 0.95
	best, detour := &p.Search.Best, p.detour(m)
	full := best.Open.size()+m.added() > p.most
	for _, j := range best.Open.without(m.Close...).members() {
		if !p.free[j] || !o.region[j] && !full {
			continue
		}
		next, load, left := move{Close: including(m.Close, j), Open: m.Open}, best.Nodes[j].Load, 1.0
		if o.region[j] {
			load = c.Reports[j].Load
			if alone := p.detour(move{Close: []int{j}}); alone > 0 {
				left = max(0, p.detour(next)-detour) / alone
			}
		}
		if full || left <= unaffected || load <= unaffected*best.Nodes[j].Load {
			next.Change = o.change - p.model.Kappa + left*p.harmOfClosing(j, load)
			moves = append(moves, next)
		}
	}
	return moves
}

func including(sinks []int, j int) []int {
	at, _ := slices.BinarySearch(sinks, j)
	return slices.Insert(slices.Clone(sinks), at, j)
}
