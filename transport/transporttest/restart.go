package transporttest

import (
	"testing"

	"adalnet/transport"
)

// Restart checks that two transports, placed like those of a [Pair],
// find each other again whenever either is replaced. It calls start with 0 or 1
// for a new first or second one, once the old one is closed.
func Restart(t *testing.T, start func(end int) transport.Transport) {
	r := &rig{T: t, ends: [2]transport.Transport{start(0), start(1)}, expected: map[identity]*expectation{}}
	t.Cleanup(r.close)
	r.open(r.ends[:]...)
	r.carry(sized(0, 1, 0, 2), sized(1, 0, 0, 2))
	for life, end := range []int{1, 0, 0, 1} {
		if err := r.ends[end].Close(); err != nil {
			t.Fatalf("Close: %v", err)
		}
		replacement := start(end)
		r.mu.Lock()
		r.ends[end] = replacement
		r.mu.Unlock()
		r.open(replacement)
		r.carry(sized(0, 1, uint32(life+1), 2), sized(1, 0, uint32(life+1), 2))
	}
}
