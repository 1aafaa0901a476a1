package actors

import (
	"context"
	"errors"

	"github.com/asynkron/protoactor-go/actor"

	"adalnet/actors/internal/dispatch"
	"adalnet/actors/internal/monitor"
	"adalnet/problem"
	"adalnet/transport"
)

// halt asks the monitor to end the run with the best result so far.
type halt struct {
	status problem.Status
	note   string
}

// haltFor returns the end of a run whose context has the given error.
func haltFor(cause error) halt {
	if errors.Is(cause, context.DeadlineExceeded) {
		return halt{problem.Limit, "stopped at the time limit"}
	}
	return halt{status: problem.Interrupted}
}

// failure asks the monitor to end the run with an error.
type failure struct{ err error }

// monitorActor is the shell around the monitor.
type monitorActor struct {
	process   *process
	monitor   *monitor.Monitor
	message   transport.Message
	cancelled func() error // the Err of the run's context
}

// Receive implements actor.Actor.
func (a *monitorActor) Receive(ctx actor.Context) {
	switch message := ctx.Message().(type) {
	case *actor.Started:
		a.message.To = transport.Monitor
		a.monitor.Start()
	case *dispatch.Batch:
		for i := range message.Len() {
			message.Read(i, &a.message)
			a.monitor.Receive(&a.message)
		}
		if err := a.cancelled(); err != nil { // on a busy machine the halt may be many legs behind
			h := haltFor(err)
			a.monitor.Halt(h.status, h.note)
		}
	case tick:
		a.process.monitorTicked.Store(false)
		a.monitor.Tick(a.process.clock.now())
	case halt:
		a.monitor.Halt(message.status, message.note)
	case failure:
		a.monitor.Fail(message.err)
	}
	if a.monitor.Finished() {
		a.process.finish(nil)
	}
}
