package faults

import (
	"container/heap"
	"time"

	"adalnet/transport"
)

// A delay line holds at most mostHeld values, where a message counts as
// heldOverhead more than it has: about 32 MiB.
const (
	mostHeld     = 1 << 22
	heldOverhead = 10
)

// delayLine keeps copies of messages until they are due.
type delayLine struct {
	queue heldQueue
	size  int
	added uint64
}

type heldMessage struct {
	due     time.Duration
	serial  uint64 // keeps messages that are due together in order
	message *transport.Message
}

func (d *delayLine) add(due time.Duration, m *transport.Message) (fits bool) {
	if d.size >= mostHeld {
		return false
	}
	d.size += heldOverhead + len(m.Values)
	d.added++
	d.queue = append(d.queue, heldMessage{due, d.added, m.Clone()})
	heap.Fix(&d.queue, len(d.queue)-1)
	return true
}

func (d *delayLine) next() (due time.Duration, ok bool) {
	if len(d.queue) == 0 {
		return 0, false
	}
	return d.queue[0].due, true
}

func (d *delayLine) take(now time.Duration) *transport.Message {
	if due, ok := d.next(); !ok || due > now {
		return nil
	}
	m := heap.Pop(&d.queue).(*transport.Message)
	d.size -= heldOverhead + len(m.Values)
	return m
}

// heldQueue is a heap, earliest first.
type heldQueue []heldMessage

func (q heldQueue) Len() int      { return len(q) }
func (q heldQueue) Swap(i, j int) { q[i], q[j] = q[j], q[i] }
func (q heldQueue) Less(i, j int) bool {
	return q[i].due < q[j].due || q[i].due == q[j].due && q[i].serial < q[j].serial
}

func (q *heldQueue) Push(held any) { *q = append(*q, held.(heldMessage)) }

func (q *heldQueue) Pop() any {
	last := &(*q)[len(*q)-1]
	m := last.message
	last.message, *q = nil, (*q)[:len(*q)-1]
	return m
}
