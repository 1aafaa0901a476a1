// Package actors solves a problem with one Proto.Actor actor per source and sink.
//
// Each actor holds its own links' samples, variables and multipliers, and learns
// all else from its neighbours' messages under a local flag barrier. A monitor adds
// up a few numbers per node now and then, and stops the run once they prove the
// tolerance. The routing is the same, bit for bit, for any number of workers and
// any lossless transport, and under any loss, repetition, delay or restart.
package actors

import (
	"context"
	"errors"
	"fmt"
	"time"

	"adalnet/actors/internal/checkpoint"
	"adalnet/problem"
	"adalnet/transport/faults"
)

// ErrAborted makes [Solve] fail, and tell its other processes so, if the cause of its
// cancelled context wraps it. Any other cancellation is an interruption.
var ErrAborted = errors.New("aborted")

// Solve runs the monitor and the hosted nodes until the certificate shows the
// tolerance. An infeasible problem, a limit, a stall and a cancelled context are
// statuses of the result, not errors. Bad input wraps [problem.ErrInvalid]. A run that
// fails after its first check returns the best result so far along with the error.
func Solve(ctx context.Context, net *problem.Network, m problem.Model, options Options) (*problem.Result, error) {
	began := time.Now()
	role := checkpoint.Alone
	if options.Hosted != nil {
		role = checkpoint.Leading
	}
	p, err := newProcess(net, m, options, role)
	if err != nil {
		return nil, errors.Join(err, options.closeTransport())
	}
	if err := p.newMonitor(began); err != nil {
		return nil, errors.Join(err, p.store.Close(), options.closeTransport())
	}
	err = p.run(ctx)
	result, failure := p.monitor.Result()
	if err = errors.Join(failure, err); result == nil {
		return nil, err
	}
	p.describe(result)
	result.Seconds = time.Since(began).Seconds()
	if cutShort := ctx.Err() != nil; cutShort || err != nil { // nodes may still be at work
		return result, err
	}
	return result, options.Warm.remember(p, result.Status)
}

// Serve runs the hosted nodes for a [Solve] in another process, until that ends
// the run. net needs all nodes, but only the links that touch hosted ones. The
// model and the options that shape the iteration must be those given to Solve.
// A run that failed or stalled is an error here too.
func Serve(ctx context.Context, net *problem.Network, m problem.Model, options Options) error {
	if options.Hosted == nil || options.Transport == nil {
		return errors.Join(problem.Invalidf("serving needs a transport and the hosted nodes"), options.closeTransport())
	}
	p, err := newProcess(net, m, options, checkpoint.Following)
	if err != nil {
		return errors.Join(err, options.closeTransport())
	}
	return p.run(ctx)
}

// describe adds to a result what only the process knows.
func (p *process) describe(r *problem.Result) {
	if p.faulty == nil {
		p.setting.describe(r)
	} else { // a node that was left to finish its turn may still reach the injector
		p.faulty.With(func(*faults.Injector, time.Duration) { p.setting.describe(r) })
	}
	r.Notes = append(r.Notes, p.notes...)
	if waited := p.clock.now(); p.clock.virtual && waited > 0 {
		r.Notes = append(r.Notes, fmt.Sprintf("the faults cost %v of waiting, which the clock skipped", waited.Round(time.Millisecond)))
	}

	stats := p.Transport.Stats()
	r.Drops = stats.Dropped + stats.Malformed + p.mailboxDrops()
	if stats.Foreign > 0 && (r.Status == problem.Stalled || len(r.Lost) > 0) {
		r.Notes = append(r.Notes, fmt.Sprintf(
			"%d packets of another run were refused: if a silent process sent them, its release of adalnet, deployment file, key or node table differs", stats.Foreign))
	}
	if stats.Frames > 0 {
		r.Carrier = map[string]float64{
			"frames": float64(stats.Frames), "bytes": float64(stats.Bytes), "air_seconds": stats.AirTime.Seconds(),
			"dropped": float64(stats.Dropped), "malformed": float64(stats.Malformed),
			"foreign": float64(stats.Foreign), "replayed": float64(stats.Replayed),
		}
	}
}
