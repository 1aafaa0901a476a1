package faults

import (
	"math/rand/v2"
	"slices"
	"time"

	"adalnet/transport"
	"adalnet/transport/wire"
)

// Network is what an injector knows of the run that it disturbs.
type Network struct {
	// IDs names the nodes, by address.
	IDs []string
	// Links are needed only for [Noise.Fading].
	Links []Link
	// Encoding is the one in which messages are damaged.
	Encoding wire.Encoding
	// RetryAfter is that of the undisturbed transport. It sets the scale of the
	// times that a plan does not name. Zero means a millisecond.
	RetryAfter time.Duration
}

// Link has the rate samples of a directed link. All links have equally many.
type Link struct {
	From, To transport.Address
	Rates    []float64
}

// In units of RetryAfter: how long a reordered message and a duplicate are held at
// most, and how long a sample of the links' rates lasts.
const (
	reorderSpan   = 3
	duplicateSpan = 8
	sampleSpan    = 2
)

// Injector decides what happens to each message and node. It has no clock and no
// lock: the same seed and calls give the same answers. Each link draws from a
// stream of its own, so its fate does not depend on the traffic elsewhere.
type Injector struct {
	plan      Plan
	net       Network
	seed      uint64
	addresses map[string]transport.Address
	rates     map[pair][]float64
	channels  map[pair]*channel
	nodes     map[transport.Address]*node // those that the plan names
	cuts      []*severance                // that have begun, and perhaps healed
	held      delayLine
	packet    []byte
	events    []Event
	stats     transport.Stats
}

type pair struct{ from, to transport.Address }

// channel is one direction between two addresses.
type channel struct {
	random *rand.Rand
	noises []*Noise
	losing []bool // by noise: whether it lost the last message
	rates  []float64
	sender *node // if it is slow
}

// NewInjector checks a plan against a network, and returns its injector.
func NewInjector(plan Plan, seed uint64, net Network) (*Injector, error) {
	if net.RetryAfter <= 0 {
		net.RetryAfter = time.Millisecond
	}
	in := &Injector{
		plan: plan, net: net, seed: seed, addresses: make(map[string]transport.Address, len(net.IDs)),
		rates: map[pair][]float64{}, channels: map[pair]*channel{}, nodes: map[transport.Address]*node{},
	}
	for address, id := range net.IDs {
		in.addresses[id] = transport.Address(address)
	}
	err := plan.validate(func(id string) bool {
		_, known := in.addresses[id]
		return known
	})
	if err != nil {
		return nil, err
	}
	for _, link := range net.Links {
		if in.rates[pair{link.From, link.To}] = link.Rates; in.rates[pair{link.To, link.From}] == nil {
			in.rates[pair{link.To, link.From}] = link.Rates
		}
	}
	in.schedule()
	return in, nil
}

func (in *Injector) id(address transport.Address) string {
	if address < 0 || int(address) >= len(in.net.IDs) {
		return ""
	}
	return in.net.IDs[address]
}

func (s Scope) covers(from, to string) bool {
	forward := func(from, to string) bool { return (s.From == "" || s.From == from) && (s.To == "" || s.To == to) }
	return forward(from, to) || s.Both && forward(to, from)
}

func (in *Injector) channel(ends pair) *channel {
	if c := in.channels[ends]; c != nil {
		return c
	}
	stream := uint64(uint32(ends.from))<<32 | uint64(uint32(ends.to))
	c := &channel{random: rand.New(rand.NewPCG(mix(in.seed), mix(stream))), rates: in.rates[ends]}
	for i := range in.plan.Noise {
		if n := &in.plan.Noise[i]; n.covers(in.id(ends.from), in.id(ends.to)) {
			c.noises, c.losing = append(c.noises, n), append(c.losing, c.chance(n.Drop))
		}
	}
	if sender := in.nodes[ends.from]; sender != nil && sender.slowBy > 0 {
		c.sender = sender
	}
	in.channels[ends] = c
	return c
}

// mix is the finaliser of SplitMix64. It makes neighbouring numbers unrelated.
func mix(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

func (c *channel) chance(p float64) bool { return p > 0 && c.random.Float64() < p }

// upTo returns a time above 0 and at most longest, or 0 if that is.
func (c *channel) upTo(longest time.Duration) time.Duration {
	if longest == 0 {
		return 0
	}
	return time.Duration(1 + c.random.Int64N(int64(longest)))
}

// drops steps Gilbert's two-state chain for the i-th noise.
func (c *channel) drops(i int) bool {
	switch n := c.noises[i]; {
	case n.Burst == 0:
		return c.chance(n.Drop)
	case c.losing[i]:
		c.losing[i] = !c.chance(1 / n.Burst)
	default:
		c.losing[i] = c.chance(n.Drop / (1 - n.Drop) / n.Burst)
	}
	return c.losing[i]
}

// fades draws a loss from the sample that the whole network is in.
func (in *Injector) fades(now time.Duration, c *channel, most float64) bool {
	if most == 0 || len(c.rates) == 0 {
		return false
	}
	period := uint64(now / (sampleSpan * in.net.RetryAfter))
	return c.chance(min(most, 1-c.rates[mix(mix(in.seed)+period)%uint64(len(c.rates))]))
}

// Send takes a message sent at the given time, which never goes back, and reports
// whether it goes on at once. If not, it is lost or kept for [Injector.Release],
// as is any duplicate. The message is only borrowed.
func (in *Injector) Send(now time.Duration, m *transport.Message) (passes bool) {
	if in.Blocks(now, m) {
		return false
	}
	c := in.channel(pair{m.From, m.To})
	var delay time.Duration
	if c.sender != nil {
		delay = c.sender.lateness(now, m)
	}
	duplicates := 0
	for i, n := range c.noises {
		if c.drops(i) || in.fades(now, c, n.Fading) {
			in.stats.Dropped++
			return false
		}
		if c.chance(n.Corrupt) && !in.survivesDamage(m, c.random) {
			in.stats.Malformed++
			return false
		}
		if delay += n.Delay + c.upTo(n.Jitter); c.chance(n.Reorder) {
			delay += c.upTo(reorderSpan * in.net.RetryAfter)
		}
		if c.chance(n.Duplicate) {
			duplicates++
		}
	}
	if delay > 0 {
		in.hold(now+delay, m)
	}
	for range duplicates {
		in.hold(now+delay+c.upTo(duplicateSpan*in.net.RetryAfter), m)
	}
	return delay == 0
}

func (in *Injector) hold(until time.Duration, m *transport.Message) {
	if !in.held.add(until, m) {
		in.stats.Dropped++
	}
}

// Next returns when the earliest of the kept messages is due.
func (in *Injector) Next() (due time.Duration, ok bool) { return in.held.next() }

// Release returns a kept message that is due, earliest first, or nil.
func (in *Injector) Release(now time.Duration) *transport.Message { return in.held.take(now) }

// Stats counts the messages lost as Dropped, and those damaged as Malformed.
func (in *Injector) Stats() transport.Stats { return in.stats }

// Events lists the crashes, deaths and partitions that have begun.
func (in *Injector) Events() []Event { return slices.Clone(in.events) }
