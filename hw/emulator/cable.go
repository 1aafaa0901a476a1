package emulator

import (
	"bytes"
	"errors"
	"io"
	"os"
	"sync"

	"adalnet/hw/internal/protocol"
	"adalnet/hw/internal/terminal"
)

// backlog is how many frames wait for a slow host. A serial line waits for
// nobody, so any more are lost.
const backlog = 1024

// cable is a mote's port, from plugging it in to unplugging it.
type cable struct {
	path     string
	terminal *terminal.Terminal
	outgoing chan []byte
	ended    chan struct{}
	running  sync.WaitGroup
}

// connect makes a serial port appear at path, and passes each frame written to it to take.
func connect(path string, take func(*cable, protocol.Frame)) (*cable, error) {
	t, err := terminal.Open()
	if err != nil {
		return nil, err
	}
	if err := os.Symlink(t.Path(), path); err != nil {
		return nil, errors.Join(err, t.Close())
	}
	c := &cable{path: path, terminal: t, outgoing: make(chan []byte, backlog), ended: make(chan struct{})}
	c.running.Go(c.talk)
	c.running.Go(func() {
		defer close(c.ended)
		_, _ = io.Copy(&protocol.Decoder{Frame: func(f protocol.Frame) { // ends when the cable is cut
			f.Payload = bytes.Clone(f.Payload)
			take(c, f)
		}}, t.Device)
	})
	return c, nil
}

func (c *cable) cut() {
	_, _ = os.Remove(c.path), c.terminal.Close() // either way nothing passes any more
	c.running.Wait()
}

// say sends the host a frame without waiting.
func (c *cable) say(f protocol.Frame) { c.write(f.Append(nil)) }

func (c *cable) write(data []byte) {
	select {
	case c.outgoing <- data:
	default:
	}
}

func (c *cable) talk() {
	for {
		select {
		case data := <-c.outgoing:
			_, _ = c.terminal.Device.Write(data) // the reader sees the same failure
		case <-c.ended:
			return
		}
	}
}
