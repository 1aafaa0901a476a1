package router_test

import (
	"errors"
	"slices"
	"testing"

	"adalnet/transport"
	"adalnet/transport/memory"
	"adalnet/transport/router"
)

// stub is a carrier that records what it is given.
type stub struct {
	memory.Transport
	arrive  func(*transport.Message)
	sent    []transport.Address
	broken  error
	stopped bool
}

func (s *stub) Open(deliver func(*transport.Message)) error { s.arrive = deliver; return s.broken }
func (s *stub) Send(m *transport.Message)                   { s.sent = append(s.sent, m.To) }
func (s *stub) Close() error                                { s.stopped = true; return nil }

// gateway hosts node 0, between node 1 on the left and node 2 on the right.
func gateway(left, right *stub) *router.Router {
	return router.New(router.Config{
		Hosts:    func(a transport.Address) bool { return a == 0 },
		Via:      func(a transport.Address) (int, bool) { return int(a) - 1, a <= 2 },
		Carriers: []transport.Transport{left, right},
	})
}

func TestMessagesStayLeaveOrPassThrough(t *testing.T) {
	left, right, delivered := &stub{}, &stub{}, 0
	r := gateway(left, right)
	_ = r.Open(func(*transport.Message) { delivered++ })
	for to := range transport.Address(4) {
		r.Send(&transport.Message{To: to})
	}
	left.arrive(&transport.Message{From: 1, To: 0})
	left.arrive(&transport.Message{From: 1, To: 2})
	left.arrive(&transport.Message{From: 0, To: 1}) // in a circle
	if delivered != 2 || !slices.Equal(left.sent, []transport.Address{1}) || !slices.Equal(right.sent, []transport.Address{2, 2}) || r.Stats().Dropped != 2 {
		t.Errorf("delivered %d, sent %v and %v, counted %+v", delivered, left.sent, right.sent, r.Stats())
	}
}

func TestAFailedOpenClosesAllCarriers(t *testing.T) {
	left, right := &stub{}, &stub{broken: errors.New("unplugged")}
	if err := gateway(left, right).Open(func(*transport.Message) {}); !errors.Is(err, right.broken) || !left.stopped {
		t.Errorf("got %v, and the other carrier stopped: %v", err, left.stopped)
	}
}
