package selection

import "adalnet/problem"

// Effort says how long a search goes on.
type Effort uint8

// The levels of effort.
const (
	NoSearch Effort = iota // sinks are closed only until the cap is met
	Quick
	Normal
	Thorough
)

// Search says how to close, open and swap sinks after reweighting.
type Search struct {
	Effort Effort
	From   []string // the ids of a set to start from, if any

	Routes problem.Routes
	// Textbook keeps the nodes on all their links, with no survey and no thinning.
	Textbook bool
}

// named returns the forced sinks, and those of the given ids that may be open.
func (p *Planner) named(ids []string) sinkSet {
	open := p.forced.with()
	for _, id := range ids {
		if j, known := p.net.Index(id); known && p.free[j] {
			open[j] = true
		}
	}
	return open
}
