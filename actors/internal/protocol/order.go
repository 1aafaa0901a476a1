package protocol

import (
	"slices"

	"adalnet/problem"
	"adalnet/problem/local"
	"adalnet/transport"
)

// MaxLeg is the most iterations in a leg, and so bounds what a node keeps for
// its peers.
const MaxLeg = 200

// MaxSurvey is the longest [Order.Survey] with a [Setup], and MaxLaterSurvey without.
// They keep a leg within the flags that the monitor allows for it.
const (
	MaxSurvey      = 900
	MaxLaterSurvey = 12
)

// ManyLinks is the most links out of a source that all work after a survey.
const ManyLinks = 12

// Asleep is the region of a node that sits out a leg, and reports nothing.
const Asleep = -1

// Order starts a leg at one node.
type Order struct {
	Leg        uint32 // from 1
	Done       int    // iterations of the run before this leg
	Iterations int
	// Provisional says that the leg is reported but then undone, if another follows.
	Provisional bool

	// NewStage starts on a new convex problem, from the current iterates. The
	// fields up to the next blank line count only then.
	NewStage bool
	Pricing  Pricing // of the receiver, if a sink
	Recall   bool    // first go back to the iterates remembered
	Keep     bool    // then remember the iterates
	Survey   int     // exchanges in which to find shortest paths, and choose links by them
	Seed     bool    // then start from those paths' flows and prices, found in as many exchanges each
	Prune    bool    // rest the links that carry next to nothing
	Air      float64 // a price on all time spent sending, which the certificate ignores

	Priced bool // whether any sink has a price in the stage
	// Greet opens the leg with an exchange in which neighbours agree on the links that
	// they work with and on their penalties. Without it all links work, as in the textbook.
	Greet bool
	Widen bool // bring in the resting links that paid at the last check
	Gains bool // report what other sinks would do to the bound
	// Region is the part of the network that the node iterates with, or [Asleep]. Links
	// between two regions keep their shares. It needs Greet and Widen.
	Region int

	// Setup, if not nil, makes the node start afresh, whatever it was doing.
	Setup *Setup
}

// Setup is what a node cannot know from its own links.
type Setup struct {
	Flag        uint32  // of the first exchange
	Fingerprint uint64  // below 2⁵³, of the node's data and settings; 0 for no check
	Sources     int     // how many take part
	Step        float64 // a step size that depends on the whole network, if the split has one
	Epsilon     float64 // of reweighting, which is about a source's mean demand
	// Bridges are peers in other parts of a disconnected network, for the
	// formulations that tie all sources together.
	Bridges []transport.Address
	Lost    []transport.Address // neighbours that no longer take part
}

// Links returns a node's links to the neighbours that take part.
func (s *Setup) Links(net *problem.Network, node int) []local.Link {
	return slices.DeleteFunc(local.Links(net, node), func(link local.Link) bool {
		return slices.Contains(s.Lost, transport.Address(link.Peer))
	})
}

const (
	orderFields = 7
	setupFields = 6
)

func (o *Order) switches() []*bool {
	return []*bool{&o.NewStage, &o.Priced, &o.Keep, &o.Recall, &o.Provisional, &o.Seed, &o.Prune, &o.Greet, &o.Widen, &o.Gains}
}

// Append adds the order's values, all but Leg, to those given.
func (o *Order) Append(values []float64) []float64 {
	switches := 0
	for bit, on := range o.switches() {
		if *on {
			switches |= 1 << bit
		}
	}
	values = append(values, float64(o.Done), float64(o.Iterations), float64(switches), float64(o.Pricing), float64(o.Survey), o.Air, float64(o.Region))
	if s := o.Setup; s != nil {
		values = append(values, float64(s.Flag), float64(s.Fingerprint), float64(s.Sources), s.Step, s.Epsilon, float64(len(s.Bridges)))
		values = appendAddresses(appendAddresses(values, s.Bridges), s.Lost)
	}
	return values
}

// ParseOrder is the inverse of [Order.Append].
func ParseOrder(m *transport.Message) (o Order, ok bool) {
	v := m.Values
	if len(v) < orderFields || !(v[1] >= 1 && v[1] <= MaxLeg && v[4] >= 0 && v[4] <= MaxSurvey) {
		return o, false
	}
	o = Order{Leg: m.Flag, Done: int(v[0]), Iterations: int(v[1]), Pricing: Pricing(v[3]), Survey: int(v[4]), Air: v[5], Region: int(v[6])}
	for bit, on := range o.switches() {
		*on = int(v[2])>>bit&1 == 1
	}
	if v = v[orderFields:]; len(v) == 0 {
		return o, true
	}
	if len(v) < setupFields || !(v[5] >= 0 && v[5] <= float64(len(v)-setupFields)) {
		return o, false
	}
	addresses, bridges := parseAddresses(v[setupFields:]), int(v[5])
	o.Setup = &Setup{uint32(v[0]), uint64(v[1]), int(v[2]), v[3], v[4], addresses[:bridges], addresses[bridges:]}
	return o, true
}
