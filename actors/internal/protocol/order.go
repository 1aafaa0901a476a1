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

// Order starts a leg at one node.
type Order struct {
	Leg        uint32 // from 1
	Done       int    // iterations of the run before this leg
	Iterations int
	// Provisional says that the leg is reported but then undone, if another follows.
	Provisional bool

	// NewStage starts on a new convex problem, from the current iterates. The
	// next four fields count only then.
	NewStage bool
	Priced   bool    // whether any sink has a price in the stage
	Pricing  Pricing // of the receiver, if a sink
	Keep     bool    // first remember the current iterates
	Recall   bool    // first go back to those remembered

	// Setup, if not nil, makes the node start afresh, whatever it was doing.
	Setup *Setup
}

// Setup is what a node cannot know from its own links.
type Setup struct {
	Flag        uint32  // of the first exchange
	Fingerprint uint64  // below 2⁵³, of the node's data and settings; 0 for no check
	Sources     int     // how many take part
	Step        float64 // a step size that depends on the whole network, if the split has one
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
	orderFields = 4
	setupFields = 5
)

// Append adds the order's values, all but Leg, to those given.
func (o *Order) Append(values []float64) []float64 {
	switches := 0
	for bit, on := range [...]bool{o.NewStage, o.Priced, o.Keep, o.Recall, o.Provisional} {
		if on {
			switches |= 1 << bit
		}
	}
	values = append(values, float64(o.Done), float64(o.Iterations), float64(switches), float64(o.Pricing))
	if s := o.Setup; s != nil {
		values = append(values, float64(s.Flag), float64(s.Fingerprint), float64(s.Sources), s.Step, float64(len(s.Bridges)))
		values = appendAddresses(appendAddresses(values, s.Bridges), s.Lost)
	}
	return values
}

// ParseOrder is the inverse of [Order.Append].
func ParseOrder(m *transport.Message) (o Order, ok bool) {
	v := m.Values
	if len(v) < orderFields || !(v[1] >= 1 && v[1] <= MaxLeg) {
		return o, false
	}
	on := func(bit int) bool { return int(v[2])>>bit&1 == 1 }
	o = Order{
		Leg: m.Flag, Done: int(v[0]), Iterations: int(v[1]),
		NewStage: on(0), Priced: on(1), Keep: on(2), Recall: on(3), Provisional: on(4), Pricing: Pricing(v[3]),
	}
	if v = v[orderFields:]; len(v) == 0 {
		return o, true
	}
	if len(v) < setupFields || !(v[4] >= 0 && v[4] <= float64(len(v)-setupFields)) {
		return o, false
	}
	addresses, bridges := parseAddresses(v[setupFields:]), int(v[4])
	o.Setup = &Setup{uint32(v[0]), uint64(v[1]), int(v[2]), v[3], addresses[:bridges], addresses[bridges:]}
	return o, true
}
