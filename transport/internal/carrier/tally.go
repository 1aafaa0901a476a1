package carrier

import (
	"sync"
	"sync/atomic"

	"adalnet/transport"
)

// Tally counts what a carrier has carried. It is safe for concurrent use.
type Tally struct {
	frames, bytes                         atomic.Int64
	Dropped, Malformed, Foreign, Replayed atomic.Int64
}

// Sent counts one frame of the given size.
func (t *Tally) Sent(size int) {
	t.frames.Add(1)
	t.bytes.Add(int64(size))
}

// Stats returns the counts so far.
func (t *Tally) Stats() transport.Stats {
	return transport.Stats{
		Frames: t.frames.Load(), Bytes: t.bytes.Load(), Dropped: t.Dropped.Load(),
		Malformed: t.Malformed.Load(), Foreign: t.Foreign.Load(), Replayed: t.Replayed.Load(),
	}
}

// FirstOnly returns a function that passes the first error it is given to warn,
// which may be nil. A fault that recurs with every packet is then told once.
func FirstOnly(warn func(error)) func(error) {
	var once sync.Once
	return func(err error) {
		if warn != nil {
			once.Do(func() { warn(err) })
		}
	}
}
