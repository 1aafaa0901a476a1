// Package emulator plays motes on pseudo-terminals, with one lossy radio channel
// between them. A host opens [Emulator.Port] as it would a USB serial port, from
// this process or another.
//
// The motes behave as Contiki-NG's CSMA does: they queue 8 packets, and repeat a
// unicast until it is acknowledged, 8 times unless told otherwise. Frames take
// turns on the channel and never collide.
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
)

// Stats counts what the emulated hardware has done.
type Stats struct {
	Packets int64         // accepted from hosts
	Frames  int64         // data frames on the air, repeats included
	Bytes   int64         // their size, headers included
	Lost    int64         // unicast frames that their receiver did not hear
	Acks    int64         // acknowledgements on the air
	AirTime time.Duration // of data frames and acknowledgements

	LongestPayload int   // that went on the air
	TooLong        int64 // packets refused for exceeding the payload limit
	QueueFull      int64 // packets refused for want of room

	SerialTime time.Duration // of the busiest direction of the busiest port
}

// Emulator is a set of motes, numbered from 0, and their medium.
type Emulator struct {
	config  Config
	dir     string
	motes   []*mote
	medium  *medium
	closing context.Context
	close   context.CancelFunc
	running sync.WaitGroup
}

// New starts the motes. The caller must close the emulator.
func New(config Config) (*Emulator, error) {
	config = config.withDefaults()
	if err := config.validate(); err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp("", "adalnet-motes-")
	if err != nil {
		return nil, err
	}
	e := &Emulator{config: config, dir: dir}
	e.closing, e.close = context.WithCancel(context.Background())
	for i := range config.Motes {
		e.motes = append(e.motes, newMote(e, i))
	}
	e.medium = newMedium(config, e.motes)
	for i, m := range e.motes {
		e.running.Go(m.transmitQueue)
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
func (e *Emulator) Address(mote int) hw.Address { return e.motes[mote].address }

// Hold keeps the medium in one state, in which each link has that one of its
// rates. Until the first call the states follow one another as time passes.
func (e *Emulator) Hold(state int) { e.medium.hold(max(state, 0)) }

// Unplug makes a mote's port vanish, and with it the mote's queue.
func (e *Emulator) Unplug(mote int) {
	if c := e.motes[mote].cable.Swap(nil); c != nil {
		c.cut()
	}
}

// Plug connects a mote anew. It boots, and prints what Contiki-NG would.
func (e *Emulator) Plug(mote int) error {
	e.Unplug(mote)
	if err := e.motes[mote].boot(e.Port(mote)); err != nil {
		return fmt.Errorf("emulating mote %d: %w", mote, err)
	}
	return nil
}

// Stats returns the counts so far.
func (e *Emulator) Stats() Stats {
	stats := e.medium.snapshot()
	for _, m := range e.motes {
		stats.Packets += m.packets.Load()
		stats.TooLong += m.tooLong.Load()
		stats.QueueFull += m.queueFull.Load()
		stats.SerialTime = max(stats.SerialTime, e.config.serialTime(max(m.bytesIn.Load(), m.bytesOut.Load())))
	}
	return stats
}

// Close unplugs every mote. It may be called more than once.
func (e *Emulator) Close() error {
	e.close()
	for i := range e.motes {
		e.Unplug(i)
	}
	e.running.Wait()
	return os.RemoveAll(e.dir)
}

// pace waits if the emulator runs in real time.
func (e *Emulator) pace(d time.Duration) {
	if e.config.RealTime {
		select {
		case <-time.After(d):
		case <-e.closing.Done():
		}
	}
}
