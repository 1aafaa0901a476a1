package udp

import (
	"errors"
	"net"

	"adalnet/transport"
	"adalnet/transport/internal/carrier"
	"adalnet/transport/internal/frame"
)

// receiver reads the socket. It keeps nothing of a datagram that fails its tag.
type receiver struct {
	*Transport
	deliver func(*transport.Message)
	sealer  *sealer
	frames  *frame.Receiver
	gates   map[int]*gate
	answer  []byte
}

func newReceiver(t *Transport, deliver func(*transport.Message)) *receiver {
	return &receiver{
		Transport: t, deliver: deliver, sealer: newSealer(t.config.Key, t.config.Run),
		frames: frame.NewReceiver(t.config.Encoding, carrier.ReassemblyBudget), gates: map[int]*gate{},
	}
}

func (r *receiver) run() {
	buffer := make([]byte, 1<<16)
	for {
		// Any other error speaks of one datagram, and the next may be fine.
		if size, err := r.conn.Read(buffer); err == nil {
			r.receive(buffer[:size])
		} else if isClosed(err) {
			return
		}
	}
}

func isClosed(err error) bool { return errors.Is(err, net.ErrClosed) }

func (r *receiver) receive(sealed []byte) {
	d, err := r.sealer.open(sealed, r.config.Self)
	switch p := r.peer(d.from); {
	case errors.Is(err, errForeign), err == nil && p == nil:
		r.tally.Foreign.Add(1)
	case err != nil:
		r.tally.Malformed.Add(1)
	case d.kind == offer:
		p.pass.take(d.token, d.sequence)
	default:
		r.receiveData(p, d)
	}
}

func (r *receiver) receiveData(p *peer, d datagram) {
	g := r.gates[d.from]
	if g == nil {
		g = newGate()
		r.gates[d.from] = g
	}
	verdict := g.admit(d.token, d.sequence)
	if verdict == stale {
		r.answer = r.sealer.seal(r.answer, datagram{offer, r.config.Self, g.offered, d.sequence, nil}, d.from)
		p.write(r.answer)
	}
	switch {
	case len(d.payload) == 0:
	case verdict != fresh:
		r.tally.Replayed.Add(1)
	case r.frames.Receive(uint64(d.from), d.payload, r.deliver) != nil:
		r.tally.Malformed.Add(1)
	}
}
