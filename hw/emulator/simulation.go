package emulator

import (
	"container/heap"
	"time"

	"adalnet/hw"
	"adalnet/hw/internal/protocol"
)

// Simulation is the motes of an [Emulator] without ports. Its time starts at 0 and
// passes only when it is told to, so a seed repeats a run exactly, collisions
// included. It is for one goroutine, on which its callbacks run.
type Simulation struct {
	config Config
	motes  []*mote
	held   int64 // the state of the medium, or −1 while it follows time
	stats  Stats

	now       time.Duration
	events    events
	scheduled uint64
}

// NewSimulation returns idle motes. receive is called when a packet that a mote
// heard has crossed its serial line, and may keep it. lost is called in its place
// if the line could not keep up. Config.RealTime is ignored.
func NewSimulation(config Config, receive func(mote int, p hw.Packet), lost func(mote int)) (*Simulation, error) {
	s, err := newSimulation(config)
	if err != nil {
		return nil, err
	}
	for i, m := range s.motes {
		m.host = func(f protocol.Frame) {
			if f.Kind == protocol.Lost {
				lost(i)
			} else {
				receive(i, hw.Packet{From: f.Address, Broadcast: f.Broadcast, RSSI: int(f.RSSI), Payload: f.Payload})
			}
		}
	}
	return s, nil
}

func newSimulation(config Config) (*Simulation, error) {
	config = config.withDefaults()
	if err := config.validate(); err != nil {
		return nil, err
	}
	s := &Simulation{config: config, held: -1}
	for i := range config.Motes {
		s.motes = append(s.motes, newMote(s, i))
	}
	for _, l := range config.Links {
		from := s.motes[l.From]
		from.links = append(from.links, newLink(l, s.motes[l.To], config.Seed))
	}
	return s, nil
}

// Info describes a mote.
func (s *Simulation) Info(mote int) hw.Info {
	return hw.Info{Address: s.motes[mote].address, MaxPayload: s.config.MaxPayload, Queue: queueSize}
}

// Send starts a packet down a mote's serial line, as [hw.Mote.Send] does, and
// keeps the payload. done gets that method's results when the answer is back.
func (s *Simulation) Send(mote int, to hw.Address, payload []byte, limit uint8, done func(transmissions int, err error)) {
	send := protocol.Frame{Kind: protocol.Send, Address: to, Transmissions: limit, Payload: payload}
	s.motes[mote].take(send, func(f protocol.Frame) { done(int(f.Transmissions), f.Status.Err()) })
}

// Now returns the time.
func (s *Simulation) Now() time.Duration { return s.now }

// RunUntil lets time pass until t, unless it is later already.
func (s *Simulation) RunUntil(t time.Duration) {
	for len(s.events) > 0 && s.events[0].at <= t {
		s.step()
	}
	s.now = max(s.now, t)
}

// Finish lets time pass until the channel and all serial lines are idle.
func (s *Simulation) Finish() {
	for len(s.events) > 0 {
		s.step()
	}
}

// Hold keeps the medium in one state, in which each link has that one of its
// rates. Until the first call the states follow one another as time passes.
func (s *Simulation) Hold(state int) { s.held = int64(max(state, 0)) }

func (s *Simulation) state() int64 {
	if s.held >= 0 {
		return s.held
	}
	return int64(s.now / s.config.Coherence)
}

// Stats counts what the emulated hardware has done.
type Stats struct {
	Packets int64         // accepted from hosts
	Frames  int64         // data frames on the air, repeats included
	Bytes   int64         // their size, headers included
	Lost    int64         // unicast frames that their receiver did not hear
	Acks    int64         // acknowledgements on the air
	AirTime time.Duration // of data frames and acknowledgements, added up

	LongestPayload int   // that went on the air
	TooLong        int64 // packets refused for exceeding the payload limit
	QueueFull      int64 // packets refused for want of room

	SerialTime time.Duration // of the busiest direction of the busiest port

	Collisions int64 // times that a frame reached a mote it was for, but overlapped another
}

// Stats returns the counts so far.
func (s *Simulation) Stats() Stats {
	stats := s.stats
	for _, m := range s.motes {
		stats.SerialTime = max(stats.SerialTime, m.input.used, m.output.used)
	}
	return stats
}

func (s *Simulation) after(delay time.Duration, do func()) {
	s.scheduled++
	heap.Push(&s.events, event{s.now + delay, s.scheduled, do})
}

func (s *Simulation) step() {
	next := heap.Pop(&s.events).(event)
	s.now = next.at
	next.do()
}

type event struct {
	at     time.Duration
	number uint64 // orders events of the same time
	do     func()
}

// events implements [heap.Interface].
type events []event

func (e events) Len() int      { return len(e) }
func (e events) Swap(i, j int) { e[i], e[j] = e[j], e[i] }
func (e *events) Push(x any)   { *e = append(*e, x.(event)) }

func (e events) Less(i, j int) bool {
	return e[i].at < e[j].at || e[i].at == e[j].at && e[i].number < e[j].number
}

func (e *events) Pop() any {
	last := (*e)[len(*e)-1]
	*e = (*e)[:len(*e)-1]
	return last
}
