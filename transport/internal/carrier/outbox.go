// Package carrier holds what the transports over IP have in common.
package carrier

import (
	"sync"

	"adalnet/transport"
	"adalnet/transport/internal/frame"
	"adalnet/transport/wire"
)

const (
	// outboxSize bounds the bytes that wait for one slow or absent peer.
	outboxSize = 4 << 20
	// ReassemblyBudget bounds the bytes of incomplete messages. It holds the largest.
	ReassemblyBudget = 3 * wire.MaxSize
)

// Outbox collects the messages for one peer while its sender is busy. That
// makes batches large under load, and adds no delay without.
type Outbox struct {
	encoding wire.Encoding
	filled   chan struct{}

	mu            sync.Mutex
	filling, sent frame.Batch
	closed        bool
}

// newOutbox returns an empty outbox.
func newOutbox(e wire.Encoding) *Outbox {
	return &Outbox{encoding: e, filled: make(chan struct{}, 1)}
}

// Put queues m, and reports false if it had to drop it.
func (o *Outbox) Put(m *transport.Message) bool {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.closed {
		return true
	}
	if o.filling.Size() >= outboxSize || len(m.Values) > transport.MaxValues {
		return false
	}
	if o.filling.Add(m, o.encoding); o.filling.Len() == 1 {
		o.filled <- struct{}{} // Take has drained it, or the batch would not have been empty
	}
	return true
}

// Take waits for messages and returns all that there are, valid until the next
// call. It returns nil once the outbox is closed and empty. One goroutine calls it.
func (o *Outbox) Take() *frame.Batch {
	if _, open := <-o.filled; !open {
		return nil
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	o.filling, o.sent = o.sent, o.filling
	o.filling.Reset()
	return &o.sent
}

// Close makes Put do nothing. What is queued can still be taken.
func (o *Outbox) Close() {
	o.mu.Lock()
	defer o.mu.Unlock()
	if !o.closed {
		o.closed = true
		close(o.filled)
	}
}

// Outboxes has an outbox for each peer, and nil for those that get no messages.
type Outboxes []*Outbox

// NewOutboxes makes an outbox for each address that is not "".
func NewOutboxes(addresses []string, e wire.Encoding) Outboxes {
	all := make(Outboxes, len(addresses))
	for peer, address := range addresses {
		if address != "" {
			all[peer] = newOutbox(e)
		}
	}
	return all
}

// Put queues m for its next hop, and reports false if it had to drop it.
func (all Outboxes) Put(m *transport.Message, nextHop func(transport.Address) (int, bool)) bool {
	peer, ok := nextHop(m.To)
	return ok && peer >= 0 && peer < len(all) && all[peer] != nil && all[peer].Put(m)
}

// Close closes every outbox.
func (all Outboxes) Close() {
	for _, outbox := range all {
		if outbox != nil {
			outbox.Close()
		}
	}
}
