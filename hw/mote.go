// Package hw drives an IEEE 802.15.4 mote over a serial port. The mote runs the
// Contiki-NG firmware in the folder firmware, or is played by package emulator.
// No physical mote has been tried.
package hw

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"adalnet/hw/internal/protocol"
)

// DefaultBaud is the speed of Contiki-NG's serial port unless it is built otherwise.
const DefaultBaud = 115200

// defaultTimeout exceeds the time that a full queue of unanswered unicasts takes.
const defaultTimeout = 5 * time.Second

const reopenEvery = 100 * time.Millisecond

var errInUse = errors.New("the port is already in use")

// Why a packet was not sent, or is not known to have arrived.
var (
	ErrNoAck       = protocol.ErrNoAck
	ErrChannelBusy = protocol.ErrChannelBusy
	ErrQueueFull   = protocol.ErrQueueFull
	ErrTooLong     = protocol.ErrTooLong
	ErrRadio       = protocol.ErrRadio
	ErrOffline     = errors.New("the mote was unplugged, reset or closed")
	ErrNoAnswer    = errors.New("the mote does not answer")
)

// Info is what a mote says of itself.
type Info struct {
	Address    Address
	MaxPayload int // bytes in one unicast frame
	Queue      int // packets that its MAC layer can hold
}

// Packet is what a mote heard.
type Packet struct {
	From      Address
	Broadcast bool
	RSSI      int // dBm
	Payload   []byte
}

// Options say how to drive a mote. The zero value works.
type Options struct {
	Baud int
	// Timeout bounds the wait for any answer of the mote. Zero means 5 s.
	Timeout time.Duration
	// Receive is called for one packet at a time, perhaps before Open returns. It
	// borrows the payload, and must not call the Mote's Send, Sync or Close.
	Receive func(Packet)
	// Log is told each line of text that the mote prints, made safe for a
	// terminal, and when the mote is reset, unplugged or back.
	Log func(line string)
}

// Mote is a radio at the end of a serial port. If it is unplugged, its port is
// opened again as soon as it is back. Its methods are safe for concurrent use.
type Mote struct {
	path    string
	options Options
	session atomic.Pointer[session] // the latest in which the mote answered
	damaged atomic.Int64
	stop    context.CancelFunc
	running sync.WaitGroup
}

// Open opens the serial port at path and waits for the mote to introduce itself.
// ctx bounds only that wait.
func Open(ctx context.Context, path string, options Options) (*Mote, error) {
	options.Baud = cmp.Or(options.Baud, DefaultBaud)
	options.Timeout = cmp.Or(options.Timeout, defaultTimeout)
	if options.Receive == nil {
		options.Receive = func(Packet) {}
	}
	if options.Log == nil {
		options.Log = func(string) {}
	}
	m := &Mote{path: path, options: options}
	err, giveUp := m.connect(ctx), time.Now().Add(options.Timeout/10)
	for errors.Is(err, errInUse) && time.Now().Before(giveUp) && ctx.Err() == nil {
		time.Sleep(reopenEvery) // a killed host's hold on a port can outlast it by a moment
		err = m.connect(ctx)
	}
	if err != nil {
		return nil, fmt.Errorf("mote on %s: %w", path, err)
	}
	ctx, m.stop = context.WithCancel(context.WithoutCancel(ctx))
	m.running.Go(func() { m.stayConnected(ctx) })
	return m, nil
}

func (m *Mote) connect(ctx context.Context) error {
	port, err := openPort(m.path, m.options.Baud)
	if err != nil {
		return err
	}
	s := startSession(port, m.options, &m.damaged)
	if err := s.greet(ctx); err != nil {
		s.close()
		return err
	}
	m.session.Store(s)
	return nil
}

func (m *Mote) stayConnected(ctx context.Context) {
	for {
		s := m.session.Load()
		select {
		case <-ctx.Done():
			s.close()
			return
		case <-s.ended:
			s.close()
		}
		m.options.Log("unplugged; waiting for the port to come back")
		for m.connect(ctx) != nil {
			select {
			case <-ctx.Done():
				return
			case <-time.After(reopenEvery):
			}
		}
		m.options.Log("back, with address " + m.Info().Address.String())
	}
}

// Info describes the mote that answered last.
func (m *Mote) Info() Info { return m.session.Load().info }

// Damaged counts the serial frames from the mote that were refused.
func (m *Mote) Damaged() int64 { return m.damaged.Load() }

// Send transmits a payload and returns how many times it went on the air. A
// unicast is repeated until it is acknowledged, at most limit times; 0 leaves
// that to the mote, which makes 8. The zero Address broadcasts, once.
//
// Send returns when the mote has finished. Concurrent calls fill the mote's
// queue, and wait their turn beyond that. After [ErrNoAck] the packet may have
// arrived all the same.
func (m *Mote) Send(ctx context.Context, to Address, payload []byte, limit uint8) (transmissions int, err error) {
	s := m.session.Load()
	if len(payload) > s.info.MaxPayload {
		return 0, fmt.Errorf("%w: %d bytes, and the mote takes %d", ErrTooLong, len(payload), s.info.MaxPayload)
	}
	done, err := s.send(ctx, protocol.Frame{Kind: protocol.Send, Address: to, Transmissions: limit, Payload: payload})
	if err != nil {
		return 0, err
	}
	return int(done.Transmissions), done.Status.Err()
}

// Sync returns once all that the mote has heard so far has been passed to
// Options.Receive. Only one goroutine may call it at a time.
func (m *Mote) Sync(ctx context.Context) error {
	_, err := m.session.Load().ask(ctx)
	return err
}

// Close releases the port. No callback runs after it returns, and it may be
// called more than once.
func (m *Mote) Close() {
	m.stop()
	m.running.Wait()
}
