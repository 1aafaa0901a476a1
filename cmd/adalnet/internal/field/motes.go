package field

import (
	"context"
	"sync"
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
	motes   []*hw.Mote
	sending sync.WaitGroup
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
		_, err := p.motes[station].Send(ctx, to, payload, 1)
		done(err)
	})
}

func (p *pluggedMotes) finish(ctx context.Context) {
	p.sending.Wait()
	for _, mote := range p.motes {
		p.sending.Go(func() { _ = mote.Sync(ctx) }) // a mote that is gone has nothing more, and shows in its failures
	}
	p.sending.Wait()
}

func (p *pluggedMotes) close() {
	for _, mote := range p.motes {
		mote.Close()
	}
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
