package field

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"sync"
	"time"

	"adalnet/hw"
	"adalnet/hw/emulator"
	"adalnet/problem"
	"adalnet/problem/scenario"
)

// maxInbox bounds the packets that wait at a mote between two collections.
const maxInbox = 1 << 16

// Port says which node's mote is on a serial port.
type Port struct{ ID, Path string }

// Site is the motes of one host. A network may have many sites, each of which
// runs a procedure for its own motes.
type Site struct {
	stations []*station
	log      func(line string)
	warned   map[string]bool

	// Emulated motes have no reason to wait, so their site's clock jumps.
	emulator *emulator.Emulator // nil for real ports
	jumpedTo time.Time
}

// station is a node's mote.
type station struct {
	id   string
	mote *hw.Mote

	mu       sync.Mutex
	inbox    []arrival
	overflow int // packets that found the inbox full
	failures int // packets that the mote did not put on the air
}

type arrival struct {
	hw.Packet
	at time.Time
}

// Connect opens the motes on the given ports. log is told, one line at a time,
// what they print and what goes wrong. The caller must close the site.
func Connect(ctx context.Context, ports []Port, baud int, log func(line string)) (*Site, error) {
	var logging sync.Mutex
	inTurn := func(line string) {
		logging.Lock()
		defer logging.Unlock()
		log(line)
	}
	s := &Site{log: inTurn, warned: map[string]bool{}}
	for _, port := range ports {
		st := &station{id: port.ID}
		var err error
		st.mote, err = hw.Open(ctx, port.Path, hw.Options{
			Baud:    baud,
			Receive: st.receive,
			Log:     func(line string) { inTurn(shown(st.id) + ": " + line) },
		})
		if err != nil {
			return nil, errors.Join(err, s.Close())
		}
		s.stations = append(s.stations, st)
	}
	return s, nil
}

// Emulate returns a site with an emulated mote for every node of a scenario.
func Emulate(ctx context.Context, net *problem.Network, seed uint64, log func(line string)) (*Site, error) {
	if len(net.Nodes) > emulator.MaxMotes {
		return nil, problem.Invalidf("the scenario has %d nodes, and at most %d motes can be emulated", len(net.Nodes), emulator.MaxMotes)
	}
	motes, err := emulator.New(emulator.Config{Motes: len(net.Nodes), Links: Links(net), Seed: seed, RSSI: rssiOf})
	if err != nil {
		return nil, err
	}
	var ports []Port
	for i, node := range net.Nodes {
		ports = append(ports, Port{node.ID, motes.Port(i)})
	}
	s, err := Connect(ctx, ports, 0, func(string) {}) // their boot text tells nothing
	if err != nil {
		return nil, errors.Join(err, motes.Close())
	}
	s.emulator, s.log = motes, log
	return s, nil
}

// rssiOf inverts (26) and (27), by which a rate of 1 takes infinite power.
func rssiOf(rate float64) float64 { return scenario.DefaultRadio().RSSI(min(rate, 1-1e-6)) }

// Close releases the ports.
func (s *Site) Close() error {
	for _, st := range s.stations {
		st.mote.Close()
	}
	if s.emulator != nil {
		return s.emulator.Close()
	}
	return nil
}

// useSample gives emulated links the rates of one of the scenario's samples.
func (s *Site) useSample(n int) {
	if s.emulator != nil {
		s.emulator.Hold(n)
	}
}

func (s *Site) waitUntil(ctx context.Context, t time.Time) error {
	if s.emulator != nil {
		s.jumpedTo = t
		return ctx.Err()
	}
	select {
	case <-time.After(time.Until(t)):
	case <-ctx.Done():
	}
	return ctx.Err()
}

// lateFor reports whether t has passed on real ports.
func (s *Site) lateFor(t time.Time) bool { return s.emulator == nil && time.Now().After(t) }

// each does something at all stations at once.
func (s *Site) each(do func(index int, st *station)) {
	var all sync.WaitGroup
	for index, st := range s.stations {
		all.Go(func() { do(index, st) })
	}
	all.Wait()
}

// collect returns, by station, what has been heard since the last call.
func (s *Site) collect(ctx context.Context) [][]arrival {
	heard := make([][]arrival, len(s.stations))
	s.each(func(index int, st *station) {
		_ = st.mote.Sync(ctx) // a mote that is gone has nothing more, and shows in its failures
		st.mu.Lock()
		defer st.mu.Unlock()
		heard[index], st.inbox = st.inbox, nil
		for k := range heard[index] {
			heard[index][k].at = cmp.Or(s.jumpedTo, heard[index][k].at)
		}
	})
	return heard
}

// reportTrouble tells of losses that were not the links' doing.
func (s *Site) reportTrouble() {
	for _, st := range s.stations {
		st.mu.Lock()
		failures, lost := st.failures, int64(st.overflow)+st.mote.Damaged()
		st.mu.Unlock()
		if failures > 0 {
			s.warn("%s could not send %d packets: its mote was unplugged or failed, or the channel stayed busy", shown(st.id), failures)
		}
		if lost > 0 {
			s.warn("%s lost %d frames between its mote and this program", shown(st.id), lost)
		}
	}
}

// warn logs a warning, the first time that it is given.
func (s *Site) warn(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !s.warned[text] {
		s.warned[text] = true
		s.log("warning: " + text)
	}
}

func (st *station) receive(p hw.Packet) {
	st.mu.Lock()
	defer st.mu.Unlock()
	if len(st.inbox) == maxInbox {
		st.overflow++
		return
	}
	p.Payload = bytes.Clone(p.Payload)
	st.inbox = append(st.inbox, arrival{p, time.Now()})
}

// send transmits once, and reports whether a broadcast went out or a unicast was
// acknowledged.
func (st *station) send(ctx context.Context, to hw.Address, payload []byte) bool {
	_, err := st.mote.Send(ctx, to, payload, 1)
	if err != nil && !errors.Is(err, hw.ErrNoAck) && ctx.Err() == nil {
		st.mu.Lock()
		defer st.mu.Unlock()
		st.failures++
	}
	return err == nil
}

// checkFit refuses a packet size that a station's mote cannot send.
func (st *station) checkFit(size int) error {
	if most := st.mote.Info().MaxPayload; size > most {
		return problem.Invalidf("the packets of %s would have %d bytes, and its mote takes %d", shown(st.id), size, most)
	}
	return nil
}

// padded lengthens a packet to size, since long packets are lost more often.
func padded(packet []byte, size int) []byte {
	return append(packet, make([]byte, max(0, size-len(packet)))...)
}

// shown quotes an id that would otherwise act on the terminal.
func shown(id string) string {
	if quoted := strconv.Quote(id); quoted[1:len(quoted)-1] != id {
		return quoted
	}
	return id
}
