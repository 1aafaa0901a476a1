// Package faults makes a network misbehave on purpose, and repeatably.
//
// A [Plan] says what goes wrong. It is written in Go, inline ([Parse]) or in a
// file ([Load]), and is usually all that is needed: the actors take one among
// their options. An [Injector] applies a plan to messages, as a pure function of
// a seed and the times it is told, and [Wrap] puts one in front of any transport.
package faults

import "time"

// Plan lists the faults of a run. The zero Plan has none. Nodes are named by id.
type Plan struct {
	Noise      []Noise
	Partitions []Partition
	Slow       []Slow
	// Crashes make a node's actor panic, once each. Its supervisor restarts it.
	Crashes []Moment
	// Deaths silence a node for good.
	Deaths []Moment
	// RealTime makes a run in memory sit out its delays and timeouts. Otherwise
	// its clock jumps ahead whenever every actor is waiting.
	RealTime bool

	source source
}

// Scope selects messages by their ends. The zero Scope selects all.
type Scope struct {
	From, To string // "" is any node, or the monitor
	Both     bool   // the opposite direction too
}

// Noise is what happens to the messages in a scope. Where scopes overlap, each
// noise has its effect independently. A plan has at most one for each scope.
type Noise struct {
	Scope
	// Drop is the fraction of messages lost.
	Drop float64
	// Burst, if not 0, groups those losses into runs of this mean length on each link.
	Burst float64
	// Fading loses a message with probability 1 − the rate of its link, in a sample
	// that changes with time, but at most with this one: real traces have links that
	// would never deliver. A pair linked only the other way uses that link.
	Fading float64
	// Duplicate, Reorder and Corrupt are the fractions of messages that come twice,
	// that are held back for later ones to overtake, and that are damaged.
	Duplicate, Reorder, Corrupt float64
	// Every message takes Delay longer, and at random up to Jitter more.
	Delay, Jitter time.Duration
}

// Partition cuts some nodes off from the others and from the monitor.
type Partition struct {
	Nodes []string
	At    int           // it begins when the first of them has done this many iterations
	For   time.Duration // it then heals after this long; 0 means never
}

// Slow makes each of a node's exchanges take longer.
type Slow struct {
	Node string
	By   time.Duration
}

// Moment is when a node has done a number of iterations.
type Moment struct {
	Node string
	At   int
}

// Empty reports whether the plan lists no fault.
func (p Plan) Empty() bool {
	return len(p.Noise)+len(p.Partitions)+len(p.Slow)+len(p.Crashes)+len(p.Deaths) == 0
}
