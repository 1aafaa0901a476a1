// Package transporttest checks that a [transport.Transport] keeps the promises
// that the actors rely on.
package transporttest

import (
	"math"
	"slices"
	"sync"
	"testing"
	"time"

	"adalnet/transport"
	"adalnet/transport/wire"
)

// Pair makes two transports that are not yet open and use the given encoding.
// The first hosts the addresses for which [OnFirst] holds, and the second hosts
// the rest. Both may be the same transport.
type Pair func(t *testing.T, e wire.Encoding) (first, second transport.Transport)

// OnFirst reports whether the first of a [Pair] hosts an address: it has the
// monitor and the even nodes. The suite uses addresses below [Nodes].
func OnFirst(a transport.Address) bool { return a == transport.Monitor || a%2 == 0 }

// NextHop routes between the two ends of a [Pair], numbered 0 and 1.
func NextHop(a transport.Address) (end int, ok bool) {
	if OnFirst(a) {
		return 0, true
	}
	return 1, true
}

// Nodes is the number of nodes that the suite addresses.
const Nodes = 300

// patience bounds every wait. Only a failing test spends it.
const patience = 30 * time.Second

// Run runs the conformance suite. The transports may lose and repeat messages
// unless they claim to be reliable.
func Run(t *testing.T, pair Pair) {
	for _, c := range checks {
		t.Run(c.name, func(t *testing.T) {
			first, second := pair(t, c.encoding)
			r := &rig{T: t, ends: [2]transport.Transport{first, second}, encoding: c.encoding, expected: map[identity]*expectation{}}
			t.Cleanup(r.close)
			c.run(r)
		})
	}
}

// Equal reports whether two messages are the same, bit for bit.
func Equal(a, b *transport.Message) bool {
	return a.From == b.From && a.To == b.To && a.Flag == b.Flag && a.Kind == b.Kind &&
		a.Hops == b.Hops && a.Origin == b.Origin && a.Quantised == b.Quantised &&
		slices.EqualFunc(a.Values, b.Values, func(x, y float64) bool { return math.Float64bits(x) == math.Float64bits(y) })
}

// identity tells the messages of one check apart.
type identity struct {
	from, to transport.Address
	flag     uint32
}

type expectation struct {
	message *transport.Message
	arrived chan struct{}
	once    sync.Once
}

// rig is a pair under test. It fails the test if anything arrives that was not
// sent, or at the wrong end.
type rig struct {
	*testing.T
	ends     [2]transport.Transport
	encoding wire.Encoding
	react    func(*transport.Message) // called from deliver, if set before opening

	mu       sync.Mutex
	expected map[identity]*expectation
}

func (r *rig) host(a transport.Address) transport.Transport {
	end, _ := NextHop(a)
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.ends[end]
}

func (r *rig) distinctEnds() []transport.Transport { return slices.Compact(slices.Clone(r.ends[:])) }

func (r *rig) open(ends ...transport.Transport) {
	for _, end := range ends {
		if err := end.Open(func(m *transport.Message) { r.receive(end, m) }); err != nil {
			r.Fatalf("Open: %v", err)
		}
	}
}

func (r *rig) close() {
	for _, end := range r.ends {
		if err := end.Close(); err != nil {
			r.Errorf("Close: %v", err)
		}
	}
}

func (r *rig) receive(end transport.Transport, m *transport.Message) {
	r.mu.Lock()
	want := r.expected[identity{m.From, m.To, m.Flag}]
	r.mu.Unlock()
	if want == nil || !Equal(m, want.message) || r.host(m.To) != end {
		r.Errorf("the message from %d to %d with flag %d arrived altered, unsent or at the wrong end", m.From, m.To, m.Flag)
		return
	}
	repeated := true
	want.once.Do(func() { repeated = false; close(want.arrived) })
	if repeated && end.Traits().Reliable {
		r.Errorf("a reliable transport repeated the message with flag %d", m.Flag)
	}
	if r.react != nil {
		r.react(m)
	}
}

func (r *rig) expect(m *transport.Message) *expectation {
	want := &expectation{message: m, arrived: make(chan struct{})}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.expected[identity{m.From, m.To, m.Flag}] = want
	return want
}

// send lends the transport a copy of m, and spoils the copy once Send returns.
func (r *rig) send(m *transport.Message) {
	lent := m.Clone()
	r.host(m.From).Send(lent)
	if !Equal(lent, m) {
		r.Errorf("Send changed the message with flag %d", m.Flag)
	}
	clear(lent.Values)
	*lent = transport.Message{}
}

// carry sends messages as the actors do, again with back-off, until all have arrived.
func (r *rig) carry(messages ...*transport.Message) {
	var pending []*expectation
	for _, m := range messages {
		pending = append(pending, r.expect(m))
	}
	r.repeatUntilArrived(pending, func(missing *transport.Message) { r.send(missing) })
}

func (r *rig) repeatUntilArrived(pending []*expectation, send func(*transport.Message)) {
	traits, deadline := r.ends[0].Traits(), time.Now().Add(patience)
	for wait := traits.RetryAfter; len(pending) > 0; wait = min(2*wait, max(time.Second, traits.RetryAfter)) {
		if time.Now().After(deadline) {
			r.Errorf("%d messages never arrived, such as the one with flag %d", len(pending), pending[0].message.Flag)
			return
		}
		for _, want := range pending {
			send(want.message)
		}
		if traits.Reliable {
			wait = patience
		}
		pending = missingAfter(wait, pending)
	}
}

func missingAfter(wait time.Duration, pending []*expectation) []*expectation {
	timeout := time.After(wait)
	for len(pending) > 0 {
		select {
		case <-pending[0].arrived:
			pending = pending[1:]
		case <-timeout:
			return slices.DeleteFunc(pending, (*expectation).hasArrived)
		}
	}
	return nil
}

func (e *expectation) hasArrived() bool {
	select {
	case <-e.arrived:
		return true
	default:
		return false
	}
}
