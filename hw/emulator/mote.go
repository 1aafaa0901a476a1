package emulator

import (
	"bytes"
	"cmp"
	"fmt"
	"math/rand/v2"
	"sync/atomic"
	"time"

	"adalnet/hw"
	"adalnet/hw/internal/protocol"
)

// Contiki-NG's CSMA on a CC2650. Its back-off unit is a tick of the 128 Hz clock.
const (
	queueSize        = 8
	maxTransmissions = 8
	backOffUnit      = time.Second / 128
	backOffChoices   = 7
)

// packet is an entry of a mote's queue.
type packet struct {
	ticket, limit uint8
	to            hw.Address
	payload       []byte
	heard         bool
	cable         *cable // that brought it; unplugging forgets the packet
}

// mote does what firmware/mote.c and the MAC layer under it do.
type mote struct {
	emulator *Emulator
	address  hw.Address
	random   *rand.Rand
	cable    atomic.Pointer[cable] // nil while unplugged
	queue    chan *packet
	queued   atomic.Int32 // counts the packet being sent too

	packets, tooLong, queueFull, bytesIn, bytesOut atomic.Int64
}

func newMote(e *Emulator, index int) *mote {
	return &mote{
		emulator: e,
		address:  hw.Address{0: 0x02, 6: byte((index + 1) >> 8), 7: byte(index + 1)}, // 0x02: locally administered
		random:   rand.New(rand.NewPCG(^e.config.Seed, uint64(index))),
		queue:    make(chan *packet, queueSize),
	}
}

func (m *mote) boot(path string) error {
	c, err := connect(m, path)
	if err != nil {
		return err
	}
	c.write(fmt.Appendf(nil, "[INFO: Main      ] Starting an emulated mote\n[INFO: Main      ] Link-layer address: %v\n", m.address))
	c.say(m.describe(protocol.Booted))
	m.cable.Store(c)
	return nil
}

func (m *mote) describe(kind protocol.Kind) protocol.Frame {
	return protocol.Frame{
		Kind: kind, Version: protocol.Version, Address: m.address,
		MaxPayload: uint8(m.emulator.config.MaxPayload), Queue: queueSize,
	}
}

// obey handles a frame from the host.
func (m *mote) obey(c *cable, f protocol.Frame) {
	switch {
	case f.Kind == protocol.Hello:
		c.say(m.describe(protocol.Info))
	case f.Kind != protocol.Send:
	case len(f.Payload) > m.emulator.config.MaxPayload:
		m.tooLong.Add(1)
		c.say(protocol.Frame{Kind: protocol.Done, Ticket: f.Ticket, Status: protocol.TooLong})
	case m.queued.Load() == queueSize:
		m.queueFull.Add(1)
		c.say(protocol.Frame{Kind: protocol.Done, Ticket: f.Ticket, Status: protocol.QueueFull})
	default:
		m.packets.Add(1)
		m.queued.Add(1)
		m.queue <- &packet{
			ticket: f.Ticket, limit: cmp.Or(f.Transmissions, maxTransmissions),
			to: f.Address, payload: bytes.Clone(f.Payload), cable: c,
		}
	}
}

func (m *mote) transmitQueue() {
	for {
		select {
		case p := <-m.queue:
			done := m.transmit(p)
			m.queued.Add(-1)
			p.cable.say(done)
		case <-m.emulator.closing.Done():
			return
		}
	}
}

func (m *mote) transmit(p *packet) protocol.Frame {
	done := protocol.Frame{Kind: protocol.Done, Ticket: p.ticket, Status: protocol.NoAck}
	for done.Status != protocol.OK && done.Transmissions < p.limit && m.cable.Load() == p.cable {
		done.Transmissions++
		backOff := time.Duration(m.random.IntN(backOffChoices)) * backOffUnit
		if m.emulator.medium.transmit(m, p, backOff) || p.to.IsBroadcast() {
			done.Status = protocol.OK
		}
	}
	return done
}
