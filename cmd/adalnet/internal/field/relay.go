package field

import (
	"math"
	"math/rand/v2"

	"adalnet/problem"
)

// Counts are the packets of one node. At a source, Generated + Received = Sent + Queue.
type Counts struct {
	Generated, Received int64
	Sent                int64 // and acknowledged
	Queue               int64
}

// relay is a node's part in traffic. Packets are all alike, so its queue is a count.
//
// A packet whose acknowledgement is missing may have arrived. So it stays bound
// to its receiver, which knows a repeat by its number, and none is ever doubled.
type relay struct {
	Counts
	index   int
	node    problem.Node
	random  *rand.Rand
	hops    []*hop
	bound   int64             // packets of the queue that are bound to a hop
	latest  map[uint32]uint32 // by sender, the number of its last packet
	backlog int64             // the queue summed over slots
}

// hop is a link that the routing uses.
type hop struct {
	to       int
	share    float64
	sequence uint32
	pending  bool // the packet with that number is not yet acknowledged
}

func newRelay(net *problem.Network, routing problem.Routing, index int, seed uint64) *relay {
	random := rand.New(rand.NewPCG(seed, ^uint64(index))) // counting down, apart from the emulator's streams
	r := &relay{index: index, node: net.Nodes[index], random: random, latest: map[uint32]uint32{}}
	for _, l := range net.Out(index) {
		if routing[l] > 0 {
			r.hops = append(r.hops, &hop{to: net.Links[l].To, share: routing[l]})
		}
	}
	return r
}

// pick draws a slot's receiver. It returns nil if the slot is idle or there is
// nothing to send, and otherwise a hop with a pending packet.
func (r *relay) pick() *hop {
	draw := r.random.Float64()
	for _, h := range r.hops {
		if draw -= h.share; draw >= 0 {
			continue
		}
		if !h.pending && r.Queue > r.bound {
			h.pending = true
			h.sequence++
			r.bound++
		}
		if h.pending {
			return h
		}
		break
	}
	return nil
}

func (r *relay) acknowledged(h *hop) {
	h.pending = false
	r.bound--
	r.Queue--
	r.Sent++
}

func (r *relay) receive(p relayPacket) {
	if r.latest[p.from] == p.sequence {
		return
	}
	r.latest[p.from] = p.sequence
	r.Received++
	if r.node.Role == problem.Source {
		r.Queue++
	}
}

// endSlot makes a source's packets, min_rate of them on average.
func (r *relay) endSlot() {
	if r.node.Role == problem.Source {
		made := int64(math.Floor(r.node.MinRate + r.random.Float64()))
		r.Generated += made
		r.Queue += made
		r.backlog += r.Queue
	}
}
