package actors

import (
	"sync/atomic"

	"github.com/asynkron/protoactor-go/actor"

	"adalnet/actors/internal/checkpoint"
	"adalnet/actors/internal/dispatch"
	"adalnet/actors/internal/monitor"
	"adalnet/actors/internal/protocol"
	"adalnet/problem/footprint"
	"adalnet/transport"
)

// seat is what outlives a node's actor when that crashes.
type seat struct {
	mailbox dispatch.Mailbox
	process *process
	index   int // in the network
	slot    int // among the hosted nodes
	crashes int // since it last finished a leg, not counting injected ones

	nextFault int // the iteration
	dead      bool

	node    *protocol.Node // the current actor's, for when the run is over
	actor   *nodeActor
	props   *actor.Props
	ticked  atomic.Bool // a tick is in the mailbox
	refusal atomic.Uint32
}

func (s *seat) incarnate() actor.Actor { return &nodeActor{seat: s} }

// Footprint implements [footprint.Lister].
func (s *seat) Footprint(set *footprint.Set) {
	s.mailbox.Footprint(set)
	footprint.Add(set, s)
	footprint.Add(set, s.props)
	if s.actor != nil {
		footprint.Add(set, s.actor)
		s.node.Footprint(set)
	}
}

// nodeActor is the shell around a source or sink, the same on every transport.
type nodeActor struct {
	node    *protocol.Node
	message transport.Message
	seat    *seat
}

// Receive implements actor.Actor.
func (a *nodeActor) Receive(ctx actor.Context) {
	var err error
	switch message := ctx.Message().(type) {
	case *dispatch.Batch:
		err = a.receiveAll(message)
	case tick:
		a.tick()
	case *actor.Started:
		err = a.start()
	}
	if err != nil {
		a.node = nil
		a.seat.process.fail(err)
	}
}

// start makes the state machine, from the node's snapshot if it has one.
func (a *nodeActor) start() (err error) {
	s, p := a.seat, a.seat.process
	a.message.To = transport.Address(s.index)
	s.ticked.Store(false)
	config := p.nodeConfig(s.index, p.Transport)
	if p.gate != nil {
		config.Sender = p.gate
	}
	if p.recovers || p.Checkpoint != "" {
		config.Persist = func(snapshot *protocol.Snapshot) {
			s.crashes = 0
			p.store.PutNode(s.slot, snapshot)
		}
	}
	switch snapshot := p.store.Node(s.slot); {
	case snapshot == nil:
		a.node = protocol.NewNode(config)
	case s.node == nil && p.role == checkpoint.Alone:
		a.node, err = protocol.ResumeNode(config, snapshot)
	default:
		a.node, err = protocol.RestoreNode(config, snapshot)
	}
	s.actor, s.node = a, a.node
	return err
}

func (a *nodeActor) receiveAll(batch *dispatch.Batch) (err error) {
	if a.node == nil {
		return nil
	}
	if a.seat.afflicted() {
		for i := 0; i < batch.Len() && err == nil; i++ {
			batch.Read(i, &a.message)
			err = a.suffer()
		}
		return err
	}
	for i := 0; i < batch.Len() && err == nil; i++ {
		batch.Read(i, &a.message)
		err = a.receive()
	}
	return err
}

func (a *nodeActor) receive() error {
	if a.message.From != transport.Monitor {
		return a.node.Receive(&a.message)
	}
	a.overhear()
	err := a.node.Receive(&a.message)
	a.seat.refusal.Store(uint32(a.node.Refusal()))
	return err
}

// overhear tells a following process what the monitor says to one of its nodes.
func (a *nodeActor) overhear() {
	switch p := a.seat.process; {
	case a.message.From != transport.Monitor || p.role != checkpoint.Following:
	case a.message.Kind == protocol.KindStop:
		p.lastOrders.Store(int64(p.clock.now()))
		p.outcome.Store(new(protocol.ParseOutcome(a.message.Values)))
	case p.outcome.Load() == nil: // the orders of a resumed run must not keep stopped nodes here
		p.lastOrders.Store(int64(p.clock.now()))
	}
}

func (a *nodeActor) tick() {
	a.seat.ticked.Store(false)
	if a.node != nil && !a.seat.dead {
		a.node.Tick(a.seat.process.clock.now())
	}
}

// mismatch returns an error if a hosted node has found that the monitor has another problem.
func (p *process) mismatch() error {
	for _, seat := range p.seats {
		if protocol.Refusal(seat.refusal.Load()) == protocol.Mismatch {
			return monitor.MismatchError(p.net.Nodes[seat.index].ID)
		}
	}
	return nil
}
