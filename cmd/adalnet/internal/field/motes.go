package field

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"adalnet/hw"
	"adalnet/hw/emulator"
)

// motes are a site's radios, by station, and the clock that they live by.
type motes interface {
	now() time.Time
	// waitUntil returns ctx's error, if it has one.
	waitUntil(ctx context.Context, t time.Time) error
	// useSample gives emulated links the rates of one of the scenario's samples.
	useSample(n int)

	info(station int) hw.Info
	// send starts one transmission. done may be called on another goroutine.
	send(ctx context.Context, station int, to hw.Address, payload []byte, done func(error))
	// finish waits until every send is done and all that was heard is in the inboxes.
	finish(ctx context.Context)
	// lost counts frames that did not get from a mote to this program.
	lost(station int) int64
	close()
}

// pluggedMotes are on serial ports.
type pluggedMotes struct {
	motes            []*pluggedMote
	sending, probing sync.WaitGroup
}

type pluggedMote struct {
	*hw.Mote
	hung atomic.Bool
}

func (*pluggedMotes) now() time.Time             { return time.Now() }
func (*pluggedMotes) useSample(int)              {}
func (p *pluggedMotes) info(station int) hw.Info { return p.motes[station].Info() }
func (p *pluggedMotes) lost(station int) int64   { return p.motes[station].Damaged() }

func (*pluggedMotes) waitUntil(ctx context.Context, t time.Time) error {
	select {
	case <-time.After(time.Until(t)):
	case <-ctx.Done():
	}
	return ctx.Err()
}

func (p *pluggedMotes) send(ctx context.Context, station int, to hw.Address, payload []byte, done func(error)) {
	p.sending.Go(func() {
		done(p.ask(ctx, p.motes[station], func() error {
			_, err := p.motes[station].Send(ctx, to, payload, 1)
			return err
		}))
	})
}

func (p *pluggedMotes) finish(ctx context.Context) {
	p.sending.Wait()
	for _, mote := range p.motes {
		// A mote that is gone has nothing more, and shows in its failures.
		p.sending.Go(func() { _ = p.ask(ctx, mote, func() error { return mote.Sync(ctx) }) })
	}
	p.sending.Wait()
}

// ask spares a mote that has hung until it answers again. Waiting for it in every
// sweep or slot would cost the others their turns.
func (p *pluggedMotes) ask(ctx context.Context, mote *pluggedMote, question func() error) error {
	if mote.hung.Load() {
		return hw.ErrNoAnswer
	}
	err := question()
	if errors.Is(err, hw.ErrNoAnswer) && !mote.hung.Swap(true) {
		p.probing.Go(func() {
			for silent := true; silent; {
				silent = errors.Is(mote.Sync(ctx), hw.ErrNoAnswer)
			}
			mote.hung.Store(false)
		})
	}
	return err
}

func (p *pluggedMotes) close() {
	for _, mote := range p.motes {
		mote.Close()
	}
	p.probing.Wait()
}

// simulatedMotes have no reason to wait, so their clock jumps.
type simulatedMotes struct {
	*emulator.Simulation
	origin *time.Time // the first time that was waited for
	losses []int64
}

func (s *simulatedMotes) now() time.Time           { return s.origin.Add(s.Now()) }
func (s *simulatedMotes) useSample(n int)          { s.Hold(n) }
func (s *simulatedMotes) info(station int) hw.Info { return s.Info(station) }
func (s *simulatedMotes) finish(context.Context)   { s.Finish() }
func (s *simulatedMotes) lost(station int) int64   { return s.losses[station] }
func (*simulatedMotes) close()                     {}

func (s *simulatedMotes) waitUntil(ctx context.Context, t time.Time) error {
	if s.origin == nil {
		s.origin = &t
	}
	s.RunUntil(t.Sub(*s.origin))
	return ctx.Err()
}

func (s *simulatedMotes) send(_ context.Context, station int, to hw.Address, payload []byte, done func(error)) {
	s.Send(station, to, payload, 1, func(_ int, err error) { done(err) })
}
