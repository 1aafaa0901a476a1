package udp

import (
	"crypto/rand"
	"encoding/binary"
	"sync"
)

// Replays are refused without clocks or stored state, so either end may restart.
// The receiver makes up a token, which is good for one series of sequence
// numbers. It accepts each number once, and answers a datagram that it cannot
// place by offering a token that it has never accepted before.

// windowSize is by how many datagrams one may be overtaken and still count.
const windowSize = 1024

type verdict int

const (
	fresh verdict = iota
	seen          // accepted before
	stale         // of an unknown token, or too old to tell
)

// gate is the receiving end for one peer.
type gate struct {
	accepted, offered uint64 // tokens; never 0
	newest            uint64
	window            [windowSize]uint64 // the last sequence number accepted, by its remainder
}

func newGate() *gate { return &gate{accepted: random(), offered: random()} }

func (g *gate) admit(token, sequence uint64) verdict {
	if token == g.offered {
		*g = gate{accepted: token, offered: random()}
	}
	slot := &g.window[sequence%windowSize]
	switch {
	case token != g.accepted || sequence+windowSize <= g.newest:
		return stale
	case *slot == sequence:
		return seen
	}
	*slot, g.newest = sequence, max(g.newest, sequence)
	return fresh
}

// pass is the sending end for one peer.
type pass struct {
	granted chan struct{} // closed by the first token

	mu          sync.Mutex
	token       uint64 // 0 until the peer offers one
	since, last uint64 // the numbers in (since, last] went out with token
}

// newPass starts at a random number, so that an offer made to an earlier life of
// this process does not fit.
func newPass() *pass {
	start := random()
	return &pass{granted: make(chan struct{}), since: start, last: start}
}

func (p *pass) next() (token, sequence uint64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.last++
	return p.token, p.last
}

// take adopts an offered token if the datagram that the peer refused bore the
// present one. Any other offer is late or replayed.
func (p *pass) take(token, refused uint64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if refused <= p.since || refused > p.last || token == 0 {
		return
	}
	if p.token == 0 {
		close(p.granted)
	}
	p.token, p.since = token, p.last
}

// random returns a number from 1 to 2⁶³, which leaves room to count on.
func random() uint64 {
	var b [8]byte
	_, _ = rand.Read(b[:]) // never fails
	return binary.BigEndian.Uint64(b[:])>>1 + 1
}
