package hw

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"strings"
	"sync"
	"sync/atomic"
	"time"
	"unicode"

	"adalnet/hw/internal/protocol"
)

// maxWindow keeps most tickets unused, so that a late answer finds no new owner.
const maxWindow = 64

// session is the talk with a mote from opening its port until the port fails.
type session struct {
	port    io.ReadWriteCloser
	options Options
	info    Info          // set by greet
	window  chan struct{} // a token for each packet in the mote's queue; set by greet

	outgoing   chan []byte
	introduced chan protocol.Frame
	ended      chan struct{}
	running    sync.WaitGroup

	mu      sync.Mutex
	ticket  uint8
	waiting map[uint8]chan protocol.Frame // by ticket; closed if the mote resets
}

func startSession(port io.ReadWriteCloser, options Options, damaged *atomic.Int64) *session {
	s := &session{
		port:       port,
		options:    options,
		outgoing:   make(chan []byte),
		introduced: make(chan protocol.Frame, 1),
		ended:      make(chan struct{}),
		ticket:     uint8(rand.Uint32()), // the mote may still be answering an earlier host
		waiting:    map[uint8]chan protocol.Frame{},
	}
	s.running.Go(s.write)
	s.running.Go(func() {
		defer close(s.ended)
		_, _ = io.Copy(&protocol.Decoder{ // however reading ends, the port is gone
			Frame:   s.handle,
			Line:    func(text []byte) { options.Log(printable(text)) },
			Damaged: func() { damaged.Add(1) },
		}, port)
	})
	return s
}

func (s *session) close() {
	_ = s.port.Close() // an unplugged port cannot close cleanly, and need not
	s.running.Wait()
}

// write runs apart from the senders, so that a stuck port cannot hold them.
func (s *session) write() {
	for {
		select {
		case data := <-s.outgoing:
			_, _ = s.port.Write(data) // the reader sees the same failure
		case <-s.ended:
			return
		}
	}
}

func printable(text []byte) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return unicode.ReplacementChar
	}, string(text))
}

func (s *session) handle(f protocol.Frame) {
	switch f.Kind {
	case protocol.Received:
		s.options.Receive(Packet{From: f.Address, Broadcast: f.Broadcast, RSSI: int(f.RSSI), Payload: f.Payload})
	case protocol.Done:
		if answer := s.redeem(f.Ticket); answer != nil {
			answer <- f
		}
	case protocol.Booted:
		s.options.Log("the mote has started afresh")
		s.abandonAll()
	case protocol.Info:
		select {
		case s.introduced <- f:
		default:
		}
	}
}

// ask asks the mote to describe itself until it does, since opening a port
// resets some boards.
func (s *session) ask(ctx context.Context) (f protocol.Frame, err error) {
	select {
	case <-s.introduced: // a second answer to the last question
	default:
	}
	again := time.NewTicker(s.options.Timeout / 20)
	defer again.Stop()
	timeout := time.After(s.options.Timeout)
	for outgoing := s.outgoing; ; {
		select {
		case outgoing <- protocol.Frame{Kind: protocol.Hello}.Append(nil):
			outgoing = nil
		case <-again.C:
			outgoing = s.outgoing
		case f = <-s.introduced:
			return f, nil
		case <-timeout:
			return f, fmt.Errorf("%w at %d baud; does it run adalnet's firmware?", ErrNoAnswer, s.options.Baud)
		case <-s.ended:
			return f, ErrOffline
		case <-ctx.Done():
			return f, ctx.Err()
		}
	}
}

func (s *session) greet(ctx context.Context) error {
	f, err := s.ask(ctx)
	switch {
	case err != nil:
		return err
	case f.Version != protocol.Version:
		return fmt.Errorf("its firmware speaks protocol %d and this program %d; flash it again", f.Version, protocol.Version)
	case f.Queue == 0 || f.MaxPayload == 0 || f.MaxPayload > protocol.MaxPayload:
		return fmt.Errorf("%w: it reports a payload of %d bytes and a queue of %d", ErrRadio, f.MaxPayload, f.Queue)
	}
	s.info = Info{Address: f.Address, MaxPayload: int(f.MaxPayload), Queue: int(f.Queue)}
	s.window = make(chan struct{}, min(s.info.Queue, maxWindow))
	return nil
}

// send waits for room in the mote's queue, passes it f, and returns its Done.
func (s *session) send(ctx context.Context, f protocol.Frame) (done protocol.Frame, err error) {
	select {
	case s.window <- struct{}{}:
		defer func() { <-s.window }()
	case <-ctx.Done():
		return done, ctx.Err()
	}
	answer := make(chan protocol.Frame, 1)
	f.Ticket = s.issue(answer)
	defer s.redeem(f.Ticket)

	data, timeout := f.Append(nil), time.After(s.options.Timeout)
	for outgoing := s.outgoing; ; {
		select {
		case outgoing <- data:
			outgoing = nil
		case done, answered := <-answer:
			if !answered {
				return done, ErrOffline
			}
			return done, nil
		case <-timeout:
			return done, ErrNoAnswer
		case <-s.ended:
			return done, ErrOffline
		case <-ctx.Done():
			return done, ctx.Err()
		}
	}
}

func (s *session) issue(answer chan protocol.Frame) (ticket uint8) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for s.ticket++; s.waiting[s.ticket] != nil; {
		s.ticket++
	}
	s.waiting[s.ticket] = answer
	return s.ticket
}

// redeem returns where a ticket's answer goes, the first time it is asked.
func (s *session) redeem(ticket uint8) chan protocol.Frame {
	s.mu.Lock()
	defer s.mu.Unlock()
	answer := s.waiting[ticket]
	delete(s.waiting, ticket)
	return answer
}

func (s *session) abandonAll() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, answer := range s.waiting {
		close(answer)
	}
	clear(s.waiting)
}
