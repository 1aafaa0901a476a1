package actors

import (
	"sync/atomic"

	"github.com/asynkron/protoactor-go/actor"

	"adalnet/actors/internal/checkpoint"
	"adalnet/actors/internal/dispatch"
	"adalnet/actors/internal/monitor"
	"adalnet/actors/internal/protocol"
	"adalnet/transport"
)

// seat is what outlives a node's actor when that crashes.
type seat struct {
	mailbox dispatch.Mailbox
	process *process
	index   int // in the network
	slot    int // among the hosted nodes
	crashes int // since it last finished a leg

	node    *protocol.Node // the current actor's, for when the run is over
	ticked  atomic.Bool    // a tick is in the mailbox
	refusal atomic.Uint32
}

func (s *seat) incarnate() actor.Actor { return &nodeActor{seat: s} }

// nodeActor is the shell around a source or sink, the same on every transport.
type nodeActor struct {
	node       *protocol.Node
	message    transport.Message
	seat       *seat
	flagAtTick uint32
}

// Receive implements actor.Actor.
func (a *nodeActor) Receive(ctx actor.Context) {
	var err error
	switch message := ctx.Message().(type) {
	case *dispatch.Batch:
		for i := 0; i < message.Len() && err == nil && a.node != nil; i++ {
			message.Read(i, &a.message)
			err = a.receive()
		}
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
	if p.recovers {
		config.Persist = func(snapshot *protocol.Snapshot) error {
			s.crashes = 0
			return p.store.PutNode(s.slot, snapshot)
		}
	}
	if snapshot := p.store.Node(s.slot); snapshot != nil {
		a.node, err = protocol.RestoreNode(config, snapshot)
	} else {
		a.node = protocol.NewNode(config)
	}
	s.node = a.node
	return err
}

func (a *nodeActor) receive() error {
	if a.message.From != transport.Monitor || a.seat.process.role != checkpoint.Following {
		return a.node.Receive(&a.message)
	}
	p, stopped := a.seat.process, a.node.Stopped()
	p.lastOrders.Store(int64(p.clock.now()))
	err := a.node.Receive(&a.message)
	a.seat.refusal.Store(uint32(a.node.Refusal()))
	if a.node.Stopped() && !stopped {
		p.serving.Add(-1)
	}
	return err
}

func (a *nodeActor) tick() {
	a.seat.ticked.Store(false)
	if a.node == nil {
		return
	}
	clock := &a.seat.process.clock
	if flag := a.node.Flag(); flag != a.flagAtTick {
		a.flagAtTick = flag
		clock.skips.Store(0)
	}
	a.node.Tick(clock.now())
}

// refusal returns why a hosted node has refused the monitor's order, if any has.
func (p *process) refusal() error {
	for _, seat := range p.seats {
		switch id := p.net.Nodes[seat.index].ID; protocol.Refusal(seat.refusal.Load()) {
		case protocol.Mismatch:
			return monitor.MismatchError(id)
		case protocol.OutOfStep:
			return monitor.OutOfStepError(id)
		case protocol.Willing:
		}
	}
	return nil
}
