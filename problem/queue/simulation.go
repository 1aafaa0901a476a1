package queue

import (
	"context"
	"encoding/binary"
	"math"
	"math/rand/v2"

	"adalnet/problem"
)

// simulation is the state of one run.
type simulation struct {
	Config
	net     *problem.Network
	sources []source
	// Each slot takes as many draws whatever the routing, which keeps runs paired.
	random *rand.Rand

	sample  int
	queues  []fifo
	inAir   []packet
	backlog int64
	delays  []int64 // how many delivered packets took each number of slots
	nodes   []NodeRun
}

type packet struct {
	to   int
	born int32
}

func newSimulation(net *problem.Network, sources []source, config Config, run int) *simulation {
	var key [32]byte
	binary.LittleEndian.PutUint64(key[:], config.Seed)
	binary.LittleEndian.PutUint64(key[8:], uint64(run))
	seeds := rand.NewChaCha8(key) // so that neighbouring seeds give unrelated streams
	return &simulation{
		Config: config, net: net, sources: sources,
		random: rand.New(rand.NewPCG(seeds.Uint64(), seeds.Uint64())),
		queues: make([]fifo, len(net.Nodes)),
		nodes:  make([]NodeRun, len(net.Nodes)),
	}
}

// run adds one run to the outcome.
func (s *simulation) run(ctx context.Context, outcome *Outcome) error {
	backlog := make([]int64, len(outcome.Times))
	slot := 0
	for k, until := range outcome.Times {
		for ; slot < until; slot++ {
			if slot%s.Coherence == 0 {
				s.sample = s.random.IntN(s.net.Samples)
			}
			s.send(int32(slot))
			s.generate(int32(slot))
			if s.backlog > maxBacklog {
				return problem.Invalidf("more than %d packets wait after %d slots: limit the queues' capacity or lower the load", maxBacklog, slot+1)
			}
			if slot%256 == 0 && ctx.Err() != nil {
				return ctx.Err()
			}
		}
		backlog[k] = s.backlog
		for i, trace := range outcome.Traces {
			held := int64(s.queues[i].size)
			if s.net.IsSink(i) {
				held = s.nodes[i].Received
			}
			trace[k] += float64(held) / float64(s.Runs)
		}
	}
	outcome.Runs = append(outcome.Runs, s.tally(backlog))
	return nil
}

func (s *simulation) send(slot int32) {
	s.inAir = s.inAir[:0]
	for k := range s.sources {
		from := &s.sources[k]
		choice, luck := s.random.Float64(), s.random.Float64()
		queue := &s.queues[from.node]
		if queue.size == 0 {
			continue
		}
		link := from.pick(choice)
		if link == nil || luck >= link.rates[s.sample] {
			continue
		}
		born := queue.pop()
		s.backlog--
		s.nodes[from.node].Sent++
		s.nodes[link.to].Received++
		if link.toSink {
			s.recordDelay(int(slot - born))
		} else {
			s.inAir = append(s.inAir, packet{link.to, born})
		}
	}
	for _, p := range s.inAir {
		s.enqueue(p)
	}
}

func (s *simulation) generate(slot int32) {
	for k := range s.sources {
		at := &s.sources[k]
		count := at.certain
		if s.random.Float64() < at.chance || s.Saturate && s.queues[at.node].size == 0 {
			count++
		}
		for range count {
			s.enqueue(packet{at.node, slot})
		}
		s.nodes[at.node].Generated += int64(count)
		s.nodes[at.node].MeanQueue += float64(s.queues[at.node].size) // tally divides
	}
}

func (s *simulation) enqueue(p packet) {
	if queue := &s.queues[p.to]; s.Capacity == 0 || queue.size < s.Capacity {
		queue.push(p.born)
		s.backlog++
	} else {
		s.nodes[p.to].Lost++
	}
}

func (s *simulation) recordDelay(slots int) {
	for len(s.delays) <= slots {
		s.delays = append(s.delays, 0)
	}
	s.delays[slots]++
}

func (s *simulation) tally(backlog []int64) Run {
	run := Run{Backlog: backlog, Nodes: s.nodes, Delay95: math.NaN()}
	for i := range s.nodes {
		node := &s.nodes[i]
		node.Queued = int64(s.queues[i].size)
		node.MeanQueue /= float64(s.Slots)
		run.Generated += node.Generated
		run.Lost += node.Lost
		run.Queued += node.Queued
		run.MeanBacklog += node.MeanQueue
	}
	for _, j := range s.net.Sinks() {
		run.Delivered += s.nodes[j].Received
	}
	waited, faster := 0.0, int64(0)
	for slots, count := range s.delays {
		waited += float64(slots) * float64(count)
		if 100*faster < 95*run.Delivered {
			run.Delay95 = float64(slots)
		}
		faster += count
	}
	run.MeanDelay = waited / float64(run.Delivered)
	return run
}
