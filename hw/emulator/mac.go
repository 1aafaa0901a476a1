package emulator

import (
	"math"
	"time"

	"adalnet/hw"
	"adalnet/hw/internal/protocol"
)

// Contiki-NG's CSMA, as firmware/project-conf.h sets it up.
const (
	queueSize        = 8
	maxTransmissions = 8
	minExponent      = 2
	maxExponent      = 5
	maxDeferrals     = 5 // one more counts as a transmission

	// Back-offs end on a tick of the mote's own clock.
	nominalTick = time.Second / 128
	clockError  = 40e-6
)

// packet is an entry of a mote's queue.
type packet struct {
	protocol.Frame // the Send
	answer         func(protocol.Frame)

	transmissions, deferrals uint8
	heard                    bool // the receiver's MAC knows a repeat by its sequence number
}

// backOff waits a random number of ticks, and then tries the queue's first packet.
func (m *mote) backOff() {
	p := m.queue[0]
	var wait time.Duration
	if ticks := m.random.IntN(1<<min(minExponent+p.deferrals, maxExponent) - 1); ticks > 0 {
		wait = time.Duration(ticks)*m.tick - (m.world.now+m.phase)%m.tick
	}
	m.world.after(wait, func() {
		switch {
		case !m.isSending(p):
		case m.antenna.busy():
			m.postpone(p)
		default:
			m.transmit(p)
		}
	})
}

// isSending is false for a packet that was forgotten when the mote was unplugged.
func (m *mote) isSending(p *packet) bool { return len(m.queue) > 0 && m.queue[0] == p }

func (m *mote) postpone(p *packet) {
	if p.deferrals++; p.deferrals > maxDeferrals {
		m.conclude(p, protocol.ChannelBusy)
	} else {
		m.backOff()
	}
}

func (m *mote) transmit(p *packet) {
	s, to := m.world, hw.Address(p.Address)
	f := frame{to: to, size: int64(hw.FrameSize(to, len(p.Payload)))}
	s.stats.Frames++
	s.stats.Bytes += f.size
	s.stats.LongestPayload = max(s.stats.LongestPayload, len(p.Payload))
	if to.IsBroadcast() {
		f.heard = func(by *mote, rate float64) { m.deliver(p, by, rate) }
		s.transmit(m, f, func() { m.conclude(p, protocol.OK) })
		return
	}
	var receiver *mote
	f.heard = func(by *mote, rate float64) {
		if receiver = by; !p.heard {
			p.heard = true
			m.deliver(p, by, rate)
		}
	}
	s.transmit(m, f, func() { m.awaitAck(p, receiver) })
}

// awaitAck has the receiver of a unicast answer it, without sensing the channel.
// receiver is nil if the frame did not arrive.
func (m *mote) awaitAck(p *packet, receiver *mote) {
	s, status := m.world, protocol.NoAck
	ended := func() { m.conclude(p, status) }
	if receiver == nil {
		s.stats.Lost++
		s.after(turnaround+hw.AirTime(ackSize), ended)
		return
	}
	s.stats.Acks++
	s.transmit(receiver, frame{to: m.address, size: ackSize, ack: true, heard: func(*mote, float64) { status = protocol.OK }}, ended)
}

func (m *mote) deliver(p *packet, to *mote, rate float64) {
	rssi := min(max(math.Round(m.world.config.RSSI(rate)), math.MinInt8), math.MaxInt8)
	to.pass(protocol.Frame{
		Kind: protocol.Received, Address: m.address, Broadcast: hw.Address(p.Address).IsBroadcast(), RSSI: int8(rssi), Payload: p.Payload,
	})
}

// conclude counts a transmission, and goes on to the next or to the next packet.
func (m *mote) conclude(p *packet, status protocol.Status) {
	if !m.isSending(p) {
		return
	}
	p.transmissions++
	p.deferrals = 0
	if status == protocol.OK || p.transmissions == p.Transmissions {
		m.queue = m.queue[1:]
		m.done(p, status)
	}
	if len(m.queue) > 0 {
		m.backOff()
	}
}
