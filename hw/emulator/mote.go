package emulator

import (
	"cmp"
	"math/rand/v2"
	"time"

	"adalnet/hw"
	"adalnet/hw/internal/protocol"
)

// outputLimit is how many bytes may wait for the serial line before packets from
// the air are lost, as in firmware/output.h.
const outputLimit = 1536

// mote does what the firmware does.
type mote struct {
	world   *Simulation
	address hw.Address
	random  *rand.Rand
	// host gets the frames that answer none of its own. It is nil while the mote is unplugged.
	host          func(protocol.Frame)
	input, output line

	tick, phase time.Duration // of its clock
	queue       []*packet
	antenna     antenna
	links       []link
}

// line is one direction of a serial line.
type line struct {
	free time.Duration // from when
	used time.Duration // in all
}

func newMote(world *Simulation, index int) *mote {
	random := rand.New(rand.NewPCG(^world.config.Seed, uint64(index)))
	return &mote{
		world:   world,
		address: hw.Address{0: 0x02, 6: byte((index + 1) >> 8), 7: byte(index + 1)}, // 0x02: locally administered
		random:  random,
		tick:    time.Duration(float64(nominalTick) * (1 + clockError*(2*random.Float64()-1))),
		phase:   time.Duration(random.Int64N(int64(nominalTick))),
	}
}

// carry passes f to arrived once it, and all before it, have crossed a line.
func (m *mote) carry(l *line, f protocol.Frame, arrived func(protocol.Frame)) {
	s := m.world
	takes := s.config.serialTime(int64(len(f.Append(nil))))
	l.free, l.used = max(l.free, s.now)+takes, l.used+takes
	s.after(l.free-s.now, func() { arrived(f) })
}

// take starts a frame of the host's on its way. answer gets the mote's.
func (m *mote) take(f protocol.Frame, answer func(protocol.Frame)) {
	m.carry(&m.input, f, func(f protocol.Frame) {
		switch {
		case m.host == nil:
		case f.Kind == protocol.Hello:
			m.carry(&m.output, m.describe(protocol.Info), answer)
		case f.Kind == protocol.Send:
			f.Transmissions = cmp.Or(f.Transmissions, maxTransmissions)
			m.enqueue(&packet{Frame: f, answer: answer})
		}
	})
}

func (m *mote) describe(kind protocol.Kind) protocol.Frame {
	return protocol.Frame{
		Kind: kind, Version: protocol.Version, Address: m.address,
		MaxPayload: uint8(m.world.config.MaxPayload), Queue: queueSize,
	}
}

func (m *mote) enqueue(p *packet) {
	switch s := m.world; {
	case len(p.Payload) > s.config.MaxPayload:
		s.stats.TooLong++
		m.done(p, protocol.TooLong)
	case len(m.queue) == queueSize:
		s.stats.QueueFull++
		m.done(p, protocol.QueueFull)
	default:
		s.stats.Packets++
		if m.queue = append(m.queue, p); len(m.queue) == 1 {
			m.backOff()
		}
	}
}

func (m *mote) done(p *packet, status protocol.Status) {
	m.carry(&m.output, protocol.Frame{Kind: protocol.Done, Ticket: p.Ticket, Transmissions: p.transmissions, Status: status}, p.answer)
}

// pass sends the host a packet from the air, or word that there was no room for it.
func (m *mote) pass(received protocol.Frame) {
	if m.output.free-m.world.now > m.world.config.serialTime(outputLimit) {
		received = protocol.Frame{Kind: protocol.Lost}
	}
	if m.host != nil {
		m.carry(&m.output, received, m.host)
	}
}
