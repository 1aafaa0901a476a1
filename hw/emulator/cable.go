package emulator

import (
	"errors"
	"os"
	"sync"

	"adalnet/hw/internal/protocol"
	"adalnet/hw/internal/terminal"
)

// backlog is how many frames wait for a slow host. A serial line waits for
// nobody, so any more are lost.
const backlog = 1024

// cable is a mote's serial line, from plugging it in to unplugging it.
type cable struct {
	mote     *mote
	path     string
	terminal *terminal.Terminal
	outgoing chan []byte
	ended    chan struct{}
	running  sync.WaitGroup
}

// connect makes a serial port appear at path.
func connect(m *mote, path string) (*cable, error) {
	t, err := terminal.Open()
	if err != nil {
		return nil, err
	}
	if err := os.Symlink(t.Path(), path); err != nil {
		return nil, errors.Join(err, t.Close())
	}
	c := &cable{mote: m, path: path, terminal: t, outgoing: make(chan []byte, backlog), ended: make(chan struct{})}
	c.running.Go(c.listen)
	c.running.Go(c.talk)
	return c, nil
}

func (c *cable) cut() {
	_, _ = os.Remove(c.path), c.terminal.Close() // either way nothing passes any more
	c.running.Wait()
}

// say sends the host a frame without waiting. A nil cable loses it.
func (c *cable) say(f protocol.Frame) {
	if c != nil {
		c.write(f.Append(nil))
	}
}

func (c *cable) write(data []byte) {
	select {
	case c.outgoing <- data:
	default:
	}
}

func (c *cable) listen() {
	defer close(c.ended)
	e := c.mote.emulator
	decoder := protocol.Decoder{Frame: func(f protocol.Frame) { c.mote.obey(c, f) }}
	for buffer := make([]byte, 128); ; {
		n, err := c.terminal.Device.Read(buffer)
		if err != nil {
			return
		}
		c.mote.bytesIn.Add(int64(n))
		e.pace(e.config.serialTime(int64(n)))
		_, _ = decoder.Write(buffer[:n]) // never fails
	}
}

func (c *cable) talk() {
	e := c.mote.emulator
	for {
		select {
		case data := <-c.outgoing:
			c.mote.bytesOut.Add(int64(len(data)))
			e.pace(e.config.serialTime(int64(len(data))))
			_, _ = c.terminal.Device.Write(data) // listen sees the same failure
		case <-c.ended:
			return
		}
	}
}
