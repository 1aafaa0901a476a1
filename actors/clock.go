package actors

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"adalnet/actors/internal/checkpoint"
	"adalnet/problem"
)

const (
	// mostSkips bounds how often the clock skips ahead while no flag rises. Beyond
	// that the wait is for something that takes real time.
	mostSkips = 500
	// lingering, in units of the transport's RetryAfter, is how long a process
	// stays after its nodes were stopped: to repeat lost confirmations, and as a
	// gateway for others.
	lingering = 12
)

// tick tells an actor to read the clock.
type tick struct{}

// clock is the time that the state machines see. Over an instant transport, an
// idle process can only be waiting for a retry, so the clock skips ahead to it.
type clock struct {
	process *process
	began   time.Time
	skipped atomic.Int64
	skips   atomic.Int32 // since a flag last rose
}

func (c *clock) start(p *process) { c.process, c.began = p, time.Now() }

func (c *clock) now() time.Duration { return time.Since(c.began) + time.Duration(c.skipped.Load()) }

// onIdle returns what to do when no actor has work, or nil for nothing.
func (c *clock) onIdle() func() {
	p := c.process
	if p.traits.Reliable || !p.traits.Instant || p.role != checkpoint.Alone {
		return nil
	}
	limit := int32(min(mostSkips, p.StallAfter/p.traits.RetryAfter/8))
	return func() {
		if c.skips.Load() < limit {
			c.skips.Add(1)
			c.skipped.Add(int64(p.traits.RetryAfter))
			c.tickAll()
		}
	}
}

func (c *clock) tickAll() {
	for _, seat := range c.process.seats {
		if !seat.ticked.Swap(true) { // a busy actor needs no pile of ticks
			seat.mailbox.PostUserMessage(tick{})
		}
	}
	if mailbox := c.process.monitorMailbox; mailbox != nil {
		mailbox.PostUserMessage(tick{})
	}
}

// wait keeps time for the actors until the run ends.
func (p *process) wait(ctx context.Context) {
	var ticks <-chan time.Time
	if !p.traits.Reliable || p.role != checkpoint.Alone {
		ticker := time.NewTicker(max(time.Millisecond, p.traits.RetryAfter/2))
		defer ticker.Stop()
		ticks = ticker.C
	}
	for cancelled := ctx.Done(); ; {
		select {
		case <-p.ended:
			return
		case <-cancelled:
			cancelled = nil
			p.cancel(ctx.Err())
		case <-ticks:
			p.clock.tickAll()
			if p.role == checkpoint.Following {
				p.watchMonitor()
			}
		}
	}
}

func (p *process) cancel(cause error) {
	switch {
	case p.monitorMailbox == nil:
		p.finish(cause)
	case errors.Is(cause, context.DeadlineExceeded):
		p.monitorMailbox.PostUserMessage(halt{problem.Limit, "stopped at the time limit"})
	default:
		p.monitorMailbox.PostUserMessage(halt{status: problem.Interrupted})
	}
}

// watchMonitor ends a following process when the monitor has said so, or has gone.
func (p *process) watchMonitor() {
	silence := p.clock.now() - time.Duration(p.lastOrders.Load())
	switch {
	case len(p.seats) == 0: // a mere gateway runs until it is cancelled
	case p.serving.Load() == 0 && silence > lingering*p.traits.RetryAfter:
		p.finish(p.refusal())
	case silence > 2*p.StallAfter:
		p.finish(errors.Join(p.refusal(), fmt.Errorf("heard nothing from the monitor for %v", 2*p.StallAfter)))
	}
}
