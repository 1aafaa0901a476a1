package emulator

import (
	"math"
	"math/rand/v2"
	"sync"
	"time"

	"adalnet/hw"
	"adalnet/hw/internal/protocol"
)

// Sizes on the air, in bytes.
const (
	ackSize       = 11
	fullFrameSize = 133
)

// link is a Link at work. Each draws its own random numbers, so that its losses
// do not depend on the order in which motes happen to send.
type link struct {
	to     *mote
	back   *link // nil if there is none
	rates  []float64
	random *rand.Rand
}

func (l *link) rate(state int64) float64 { return l.rates[state%int64(len(l.rates))] }

// acknowledged draws whether an acknowledgement comes back. A rate is that of a
// full frame, and a short one has fewer bits to lose.
func (l *link) acknowledged(state int64) bool {
	return l.back != nil && l.random.Float64() < math.Pow(l.back.rate(state), float64(ackSize)/fullFrameSize)
}

// medium is the radio channel.
type medium struct {
	config  Config
	started time.Time
	turn    sync.Mutex // held by the mote that is on the air

	mu      sync.Mutex
	out     map[*mote][]*link
	elapsed time.Duration // all back-offs and frames so far, end to end
	held    int64         // the state, or −1 while it follows time
	stats   Stats
}

func newMedium(config Config, motes []*mote) *medium {
	m := &medium{config: config, started: time.Now(), out: map[*mote][]*link{}, held: -1}
	byEnds := map[[2]int]*link{}
	for _, l := range config.Links {
		stream := uint64(l.From*MaxMotes + l.To)
		made := &link{to: motes[l.To], rates: l.Rates, random: rand.New(rand.NewPCG(config.Seed, stream))}
		if back := byEnds[[2]int{l.To, l.From}]; back != nil {
			made.back, back.back = back, made
		}
		byEnds[[2]int{l.From, l.To}] = made
		m.out[motes[l.From]] = append(m.out[motes[l.From]], made)
	}
	return m
}

func (m *medium) hold(state int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.held = int64(state)
}

func (m *medium) snapshot() Stats {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.stats
}

func (m *medium) state() int64 {
	switch {
	case m.held >= 0:
		return m.held
	case m.config.RealTime:
		return int64(time.Since(m.started) / m.config.Coherence)
	}
	return int64(m.elapsed / m.config.Coherence)
}

// transmit puts a packet on the air once, after a back-off, and reports whether
// it was acknowledged.
func (m *medium) transmit(from *mote, p *packet, backOff time.Duration) (acknowledged bool) {
	size := int64(hw.FrameSize(p.to, len(p.payload)))
	from.emulator.pace(backOff)
	m.turn.Lock()
	defer m.turn.Unlock()
	from.emulator.pace(hw.AirTime(size))

	m.mu.Lock()
	defer m.mu.Unlock()
	m.elapsed += backOff + hw.AirTime(size)
	m.stats.Frames++
	m.stats.Bytes += size
	m.stats.AirTime += hw.AirTime(size)
	m.stats.LongestPayload = max(m.stats.LongestPayload, len(p.payload))
	if !p.to.IsBroadcast() {
		return m.unicast(from, p, m.state())
	}
	state := m.state()
	for _, l := range m.out[from] {
		if l.carries(state) {
			m.deliver(from, l, p, state)
		}
	}
	return false
}

func (l *link) carries(state int64) bool {
	return l.random.Float64() < l.rate(state) && l.to.cable.Load() != nil
}

func (m *medium) unicast(from *mote, p *packet, state int64) (acknowledged bool) {
	for _, l := range m.out[from] {
		if l.to.address != p.to || !l.carries(state) {
			continue
		}
		if !p.heard { // the receiver's MAC knows a repeat by its sequence number
			p.heard = true
			m.deliver(from, l, p, state)
		}
		m.stats.Acks++
		m.stats.AirTime += hw.AirTime(ackSize)
		return l.acknowledged(state)
	}
	m.stats.Lost++
	return false
}

func (m *medium) deliver(from *mote, l *link, p *packet, state int64) {
	rssi := min(max(math.Round(m.config.RSSI(l.rate(state))), math.MinInt8), math.MaxInt8)
	l.to.cable.Load().say(protocol.Frame{
		Kind: protocol.Received, Address: from.address, Broadcast: p.to.IsBroadcast(), RSSI: int8(rssi), Payload: p.payload,
	})
}
