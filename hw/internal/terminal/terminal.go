// Package terminal makes pseudo-terminals that stand in for serial ports.
package terminal

import (
	"errors"
	"fmt"
	"os"

	"github.com/creack/pty"
	"golang.org/x/term"
)

// Terminal is a serial line with a device at one end and a port at the other.
type Terminal struct {
	// Device is the mote's end. Closing it interrupts reads and writes.
	Device *os.File
	// port stays open, since reading Device fails whenever nobody has it open.
	port *os.File
}

// Open returns a line that passes bytes unchanged and echoes none.
func Open() (*Terminal, error) {
	device, port, err := pty.Open()
	if err != nil {
		return nil, fmt.Errorf("opening a pseudo-terminal: %w", err)
	}
	t := &Terminal{port: port}
	if _, err = term.MakeRaw(int(port.Fd())); err == nil {
		t.Device, err = interruptible(device)
	}
	_ = device.Close() // Device is a duplicate
	if err != nil {
		return nil, errors.Join(err, port.Close())
	}
	return t, nil
}

// Path returns the name under which a host opens the port.
func (t *Terminal) Path() string { return t.port.Name() }

// Close hangs up on the host, as unplugging does.
func (t *Terminal) Close() error { return errors.Join(t.Device.Close(), t.port.Close()) }
