package hw

import (
	"errors"
	"io"
	"os"

	"go.bug.st/serial"
	"golang.org/x/sys/unix"
)

// openPort opens a serial port for this process alone.
//
// The serial package only sets the line up. Its own reads take a thread each and
// use select(2), which fails beyond 1,024 descriptors, and nothing can interrupt
// its writes. A file that the runtime polls has none of these limits.
func openPort(path string, baud int) (io.ReadWriteCloser, error) {
	file, err := os.OpenFile(path, os.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK, 0)
	if errors.Is(err, unix.EBUSY) {
		return nil, errInUse
	} else if err != nil {
		return nil, errors.Unwrap(err) // the caller names the path
	}
	p := exclusivePort{file}
	if err := p.claim(baud); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return p, nil
}

// exclusivePort is held in two ways. TIOCEXCL keeps out all programs but root's,
// and a lock keeps out those of root's that ask, as this one does.
type exclusivePort struct{ *os.File }

func (p exclusivePort) claim(baud int) error {
	err := p.control(func(fd int) error { return unix.Flock(fd, unix.LOCK_EX|unix.LOCK_NB) })
	if errors.Is(err, unix.EWOULDBLOCK) {
		return errInUse
	} else if err != nil {
		return err
	}
	if err := setUpLine(p.Name(), baud); err != nil {
		return err
	}
	// Only now, since the serial package clears this when it closes its handle.
	return p.control(func(fd int) error { return unix.IoctlSetInt(fd, unix.TIOCEXCL, 0) })
}

// Close drops unsent bytes, for which the kernel would wait 30 s if the mote has
// hung. It gives the port up, which otherwise only its last closing does.
func (p exclusivePort) Close() error {
	return errors.Join(p.control(func(fd int) error {
		return errors.Join(unix.IoctlSetInt(fd, unix.TCFLSH, unix.TCOFLUSH), unix.IoctlSetInt(fd, unix.TIOCNXCL, 0))
	}), p.File.Close())
}

// control avoids Fd, which would stop the runtime from polling the file.
func (p exclusivePort) control(do func(fd int) error) error {
	raw, err := p.SyscallConn()
	if err != nil {
		return err
	}
	var failure error
	err = raw.Control(func(fd uintptr) { failure = do(int(fd)) })
	return errors.Join(err, failure)
}

func setUpLine(path string, baud int) error {
	port, err := serial.Open(path, &serial.Mode{BaudRate: baud})
	if err != nil {
		return err
	}
	return errors.Join(port.ResetInputBuffer(), port.Close())
}
