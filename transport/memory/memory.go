// Package memory carries messages between the nodes of one process.
package memory

import (
	"sync/atomic"
	"time"

	"adalnet/transport"
)

// Transport hands each message straight to its receiver. The zero value is ready
// to open.
type Transport struct {
	deliver atomic.Pointer[func(*transport.Message)]
}

// New returns a memory transport.
func New() *Transport { return &Transport{} }

// Open implements [transport.Transport].
func (t *Transport) Open(deliver func(*transport.Message)) error {
	t.deliver.Store(&deliver)
	return nil
}

// Send implements [transport.Transport].
func (t *Transport) Send(m *transport.Message) {
	if deliver := t.deliver.Load(); deliver != nil {
		(*deliver)(m)
	}
}

// Traits implements [transport.Transport].
func (*Transport) Traits() transport.Traits {
	return transport.Traits{Name: "memory", Reliable: true, Instant: true, RetryAfter: time.Millisecond}
}

// Stats implements [transport.Transport]. Nothing is framed or lost, so all is 0.
func (*Transport) Stats() transport.Stats { return transport.Stats{} }

// Close implements [transport.Transport].
func (t *Transport) Close() error {
	t.deliver.Store(nil)
	return nil
}
