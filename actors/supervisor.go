package actors

import (
	"context"
	"fmt"

	"github.com/asynkron/protoactor-go/actor"

	"adalnet/actors/internal/dispatch"
)

// mostRestartsPerLeg stops a node that would crash at the same point for ever.
const mostRestartsPerLeg = 3

// supervisor is the parent of a process's nodes and monitor.
type supervisor struct {
	*process
	pool     *dispatch.Pool
	ctx      context.Context
	children map[string]*seat // by PID
}

// Receive implements actor.Actor.
func (s *supervisor) Receive(ctx actor.Context) {
	if _, started := ctx.Message().(*actor.Started); !started {
		return
	}
	s.children = make(map[string]*seat, len(s.seats))
	for _, neighbours := range s.tiles() {
		tile := s.pool.NewTile(float64(len(s.children))/float64(len(s.seats)+1), s.workingSet(neighbours)...)
		for _, seat := range neighbours { // all before any runs, as the tile reads them
			seat.props = onTile(tile, &seat.mailbox, seat.incarnate)
		}
		for _, seat := range neighbours {
			s.children[ctx.Spawn(seat.props).Id] = seat
		}
	}
	if s.monitor != nil {
		ctx.Spawn(onTile(s.pool.NewTile(0), s.monitorMailbox, func() actor.Actor {
			return &monitorActor{process: s.process, run: s.ctx}
		}))
	}
}

// HandleFailure implements actor.SupervisorStrategy. A node that panics is
// restarted from its last snapshot, if it can ask again for what it has missed.
func (s *supervisor) HandleFailure(_ *actor.ActorSystem, parent actor.Supervisor, child *actor.PID, _ *actor.RestartStatistics, reason, _ any) {
	seat := s.children[child.Id] // the monitor's panics stay within withMonitor
	if reason != (injectedCrash{}) {
		seat.crashes++
	}
	if !s.recovers || seat.crashes > mostRestartsPerLeg {
		s.fail(fmt.Errorf("node %q crashed: %v", s.net.Nodes[seat.index].ID, reason))
		return
	}
	s.store.PutNode(seat.slot, s.store.Node(seat.slot).AfterCrash(seat.node))
	parent.RestartChildren(child)
}
