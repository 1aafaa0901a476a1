// Package emulator plays motes that share one lossy radio channel. An [Emulator]
// puts them on pseudo-terminals: a host opens [Emulator.Port] as it would a USB
// serial port, from this process or another. A [Simulation] runs them in virtual time.
//
// The motes behave as Contiki-NG's CSMA does: they queue 8 packets, back off while
// they sense a frame, and repeat a unicast until it is acknowledged, 8 times unless
// told otherwise. Frames that overlap at a mote are lost there, so motes that do not
// hear each other collide between them, and distant ones share the channel.
package emulator

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"time"

	"adalnet/hw"
	"adalnet/hw/internal/protocol"
)

// Emulator is a set of motes, numbered from 0, and their medium.
type Emulator struct {
	dir     string
	started time.Time
	close   context.CancelFunc
	running sync.WaitGroup

	mu     sync.Mutex
	world  *Simulation
	alarm  *time.Timer // for its next event, in real time
	cables []*cable    // by mote; nil while it is unplugged
}

// New starts the motes. The caller must close the emulator.
func New(config Config) (*Emulator, error) {
	world, err := newSimulation(config)
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp("", "adalnet-motes-")
	if err != nil {
		return nil, err
	}
	closing, stop := context.WithCancel(context.Background())
	e := &Emulator{dir: dir, started: time.Now(), close: stop, world: world, alarm: time.NewTimer(0), cables: make([]*cable, config.Motes)}
	e.running.Go(func() { e.keepTime(closing) })
	for i := range config.Motes {
		if err := e.Plug(i); err != nil {
			return nil, errors.Join(err, e.Close())
		}
	}
	return e, nil
}

// Port returns the path of a mote's serial port. It survives replugging, as the
// names under /dev/serial/by-id do.
func (e *Emulator) Port(mote int) string { return filepath.Join(e.dir, fmt.Sprint("mote", mote)) }

// Address returns a mote's link-layer address.
func (e *Emulator) Address(mote int) hw.Address { return e.world.motes[mote].address }

// Hold keeps the medium in one state, as [Simulation.Hold] does.
func (e *Emulator) Hold(state int) { e.now(func() { e.world.Hold(state) }) }

// Stats returns the counts so far.
func (e *Emulator) Stats() (stats Stats) {
	e.now(func() { stats = e.world.Stats() })
	return stats
}

// Unplug makes a mote's port vanish, and with it the mote's queue.
func (e *Emulator) Unplug(mote int) {
	var c *cable
	e.now(func() {
		m := e.world.motes[mote]
		c, e.cables[mote], m.host, m.queue = e.cables[mote], nil, nil, nil
	})
	if c != nil {
		c.cut()
	}
}

// Plug connects a mote anew. It boots, and prints what Contiki-NG would.
func (e *Emulator) Plug(mote int) (err error) {
	e.Unplug(mote)
	m := e.world.motes[mote]
	take := func(c *cable, f protocol.Frame) { e.now(func() { m.take(f, c.say) }) }
	e.now(func() {
		var c *cable
		if c, err = connect(e.Port(mote), take); err != nil {
			err = fmt.Errorf("emulating mote %d: %w", mote, err)
			return
		}
		c.write(fmt.Appendf(nil, "[INFO: Main      ] Starting an emulated mote\n[INFO: Main      ] Link-layer address: %v\n", m.address))
		c.say(m.describe(protocol.Booted))
		e.cables[mote], m.host = c, c.say
	})
	return err
}

// Close unplugs every mote. It may be called more than once.
func (e *Emulator) Close() error {
	e.close()
	for i := range e.cables {
		e.Unplug(i)
	}
	e.running.Wait()
	return os.RemoveAll(e.dir)
}

// now does something to the motes at the present time. Unless that is real time,
// all that follows from it happens before anything else can.
func (e *Emulator) now(do func()) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if !e.world.config.RealTime {
		do()
		e.world.Finish()
		return
	}
	e.world.RunUntil(time.Since(e.started))
	do()
	if len(e.world.events) > 0 {
		e.alarm.Reset(e.world.events[0].at - time.Since(e.started))
	}
}

// keepTime does what falls due while no host writes.
func (e *Emulator) keepTime(closing context.Context) {
	const reclaimEvery = 50 * time.Millisecond
	reclaim := time.NewTicker(reclaimEvery)
	for {
		select {
		case <-e.alarm.C:
			e.now(func() {})
		case <-reclaim.C:
			e.now(e.reclaimPorts)
		case <-closing.Done():
			return
		}
	}
}

func (e *Emulator) reclaimPorts() {
	for _, c := range e.cables {
		if c != nil {
			c.terminal.Reclaim()
		}
	}
}
