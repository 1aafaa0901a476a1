package actors

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"adalnet/actors/internal/monitor"
	"adalnet/actors/internal/protocol"
	"adalnet/problem"
	"adalnet/transport"
	"adalnet/transport/faults"
)

// Delivery is one step of a simulation: a message, just handled by its receiver.
// It is only borrowed.
type Delivery struct {
	Time    time.Duration
	Message *transport.Message
	// Flags has the current flag of every node, by index. That of a node which has
	// not begun is 0, and that of one which was restarted falls back for a while.
	Flags []uint32
}

// Simulate is [Solve] on one goroutine and in virtual time, with the same state
// machines and no actors around them. The seed draws the faults and the order in
// which messages arrive, so equal arguments give the same run, message for
// message. The result's Seconds are virtual. observe, if not nil, sees every
// delivery. The options must leave Transport, Hosted, Checkpoint and Warm unset.
func Simulate(ctx context.Context, net *problem.Network, m problem.Model, options Options, observe func(Delivery)) (*problem.Result, error) {
	if options.Transport != nil || options.Hosted != nil || options.Checkpoint != "" || options.Warm != nil {
		refusal := problem.Invalidf("a simulation has no transport, other process, checkpoint or warm start")
		return nil, errors.Join(refusal, options.closeTransport())
	}
	s, err := newSimulation(net, m, options, observe)
	if err != nil {
		return nil, err
	}
	for s.monitor.Start(); !s.monitor.Finished(); {
		if ctx.Err() != nil {
			halt(ctx, s.monitor)
		} else if err := s.step(); err != nil {
			s.monitor.Fail(err)
		}
	}
	result, err := s.monitor.Result()
	if result == nil {
		return nil, err
	}
	stats := s.injector.Stats()
	s.describe(result)
	result.Settings.Transport, result.Settings.Workers = "simulation", 0
	result.Drops, result.Seconds = stats.Dropped+stats.Malformed, s.now.Seconds()
	return result, err
}

// simulation is a whole run as one value. Messages take no time but what the faults
// add, and time passes only when none is ready to arrive.
type simulation struct {
	*setting
	monitor *monitor.Monitor
	nodes   []simulatedNode
	flags   []uint32
	observe func(Delivery)

	random        *rand.Rand
	ready, spare  []*transport.Message
	now, nextTick time.Duration
}

type simulatedNode struct {
	*protocol.Node // nil once dead
	config         protocol.Config
	snapshot       *protocol.Snapshot
	nextFault      int
}

func newSimulation(net *problem.Network, m problem.Model, options Options, observe func(Delivery)) (s *simulation, err error) {
	s = &simulation{observe: observe, random: rand.New(rand.NewPCG(options.Seed, ^options.Seed))}
	if s.setting, err = newSetting(net, m, options); err != nil {
		return nil, err
	}
	if s.injector == nil { // an empty plan passes everything
		if err := s.injectFaults(); err != nil {
			return nil, err
		}
	}
	config := s.monitorConfig(s)
	config.Progress = s.timedProgress(func() time.Duration { return s.now })
	if s.monitor, err = monitor.New(config, nil); err != nil {
		return nil, err
	}
	s.nodes, s.flags = make([]simulatedNode, len(net.Nodes)), make([]uint32, len(net.Nodes))
	for i := range s.nodes {
		n := &s.nodes[i]
		n.config, n.nextFault = s.nodeConfig(i, s), s.injector.Awaits(transport.Address(i))
		n.config.Persist = func(snapshot *protocol.Snapshot) { n.snapshot = snapshot }
		n.Node = protocol.NewNode(n.config)
	}
	return s, nil
}

// Send implements [protocol.Sender].
func (s *simulation) Send(m *transport.Message) {
	if !s.injector.Send(s.now, m) {
		return
	}
	if len(s.spare) == 0 {
		s.spare = append(s.spare, new(transport.Message))
	}
	clone := takeAt(&s.spare, 0)
	*clone, clone.Values = *m, clone.Values[:0]
	clone.Values = append(clone.Values, m.Values...)
	s.ready = append(s.ready, clone)
}

func takeAt(messages *[]*transport.Message, i int) *transport.Message {
	all, last := *messages, len(*messages)-1
	m := all[i]
	all[i], *messages = all[last], all[:last]
	return m
}

// step delivers one of the messages that are ready, or else lets time pass.
func (s *simulation) step() error {
	if len(s.ready) == 0 {
		s.wait()
		return nil
	}
	m := takeAt(&s.ready, s.random.IntN(len(s.ready)))
	err := s.deliver(m)
	if len(s.spare) < len(s.nodes)+len(s.net.Links) {
		s.spare = append(s.spare, m)
	}
	return err
}

func (s *simulation) wait() {
	if due, ok := s.injector.Next(); ok && due < s.nextTick {
		s.now = due
	} else {
		s.now, s.nextTick = s.nextTick, s.nextTick+s.traits.RetryAfter
		for i := range s.nodes {
			if n := s.nodes[i].Node; n != nil {
				n.Tick(s.now)
			}
		}
		s.monitor.Tick(s.now)
	}
	for m := s.injector.Release(s.now); m != nil; m = s.injector.Release(s.now) {
		s.ready = append(s.ready, m)
	}
}

func (s *simulation) deliver(m *transport.Message) error {
	var n *simulatedNode
	switch {
	case s.injector.Blocks(s.now, m):
		return nil
	case m.To == transport.Monitor:
		s.monitor.Receive(m)
	case s.nodes[m.To].Node == nil:
		return nil
	default:
		n = &s.nodes[m.To]
		if err := n.Receive(m); err != nil {
			return fmt.Errorf("node %q: %w", s.net.Nodes[m.To].ID, err)
		}
		s.flags[m.To] = n.Flag()
	}
	if s.observe != nil {
		s.observe(Delivery{s.now, m, s.flags})
	}
	if n != nil && n.Iteration() >= n.nextFault {
		return s.strike(n)
	}
	return nil
}

// strike does to a node what the plan says, and what its supervisor would.
func (s *simulation) strike(n *simulatedNode) (err error) {
	address := n.config.Address
	fate := s.injector.Reach(s.now, address, n.Iteration())
	n.nextFault = s.injector.Awaits(address)
	switch fate {
	case faults.Died:
		n.Node = nil
	case faults.Crashed:
		n.snapshot = n.snapshot.AfterCrash(n.Node)
		n.Node, err = protocol.RestoreNode(n.config, n.snapshot)
		s.flags[address] = n.Flag()
	}
	return err
}
