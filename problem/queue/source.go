package queue

import (
	"math"

	"adalnet/problem"
)

// source is what a source does, the same in every run.
type source struct {
	node    int
	certain int     // packets made in every slot
	chance  float64 // of making one more
	hops    []hop
}

// hop is a link that the routing uses.
type hop struct {
	to     int
	toSink bool
	upTo   float64 // the sum of the shares up to and including this one
	rates  []float64
}

func newSources(net *problem.Network, routing problem.Routing, config Config) ([]source, error) {
	if len(routing) != len(net.Links) {
		return nil, problem.Invalidf("the routing has %d shares for %d links", len(routing), len(net.Links))
	}
	var sources []source
	for _, i := range net.Sources() {
		rate := config.Load * net.Nodes[i].MinRate
		if config.Saturate {
			rate = 0
		}
		if rate > maxRate {
			return nil, problem.Invalidf("source %q would make %g packets a slot; the limit is %d", net.Nodes[i].ID, rate, maxRate)
		}
		hops, err := newHops(net, routing, i)
		if err != nil {
			return nil, err
		}
		certain, chance := math.Modf(rate)
		sources = append(sources, source{i, int(certain), chance, hops})
	}
	return sources, nil
}

func newHops(net *problem.Network, routing problem.Routing, node int) ([]hop, error) {
	var hops []hop
	busy := 0.0
	for _, l := range net.Out(node) {
		busy += routing[l]
		if !(routing[l] >= 0 && busy <= 1+shareSlack) {
			return nil, problem.Invalidf("the shares of source %q must be at least 0 and add up to at most 1", net.Nodes[node].ID)
		}
		if link := net.Links[l]; routing[l] > 0 {
			hops = append(hops, hop{link.To, net.IsSink(link.To), busy, link.Rates})
		}
	}
	for k := range hops {
		hops[k].upTo /= max(1, busy)
	}
	return hops, nil
}

// pick returns the hop that a uniform draw chooses, or nil for an idle slot.
func (s *source) pick(draw float64) *hop {
	for k := range s.hops {
		if draw < s.hops[k].upTo {
			return &s.hops[k]
		}
	}
	return nil
}

// fifo holds, for each waiting packet, the slot in which it was made.
type fifo struct {
	ring        []int32 // its length is a power of two
	first, size int
}

func (q *fifo) push(born int32) {
	if q.size == len(q.ring) {
		grown := make([]int32, max(4, 2*q.size))
		copy(grown[copy(grown, q.ring[q.first:]):], q.ring[:q.first])
		q.ring, q.first = grown, 0
	}
	q.ring[(q.first+q.size)&(len(q.ring)-1)] = born
	q.size++
}

func (q *fifo) pop() (born int32) {
	born = q.ring[q.first]
	q.first = (q.first + 1) & (len(q.ring) - 1)
	q.size--
	return born
}
