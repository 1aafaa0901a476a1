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
	if err != nil {
		return nil, errors.Unwrap(err) // the caller names the path
	}
	if err = lock(file); err == nil {
		err = setUpLine(path, baud)
	}
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}

func lock(file *os.File) error {
	raw, err := file.SyscallConn()
	if err != nil {
		return err
	}
	var locked error
	err = raw.Control(func(fd uintptr) { locked = unix.Flock(int(fd), unix.LOCK_EX|unix.LOCK_NB) })
	if errors.Is(locked, unix.EWOULDBLOCK) {
		return errors.New("the port is already in use")
	}
	return errors.Join(err, locked)
}

func setUpLine(path string, baud int) error {
	port, err := serial.Open(path, &serial.Mode{BaudRate: baud})
	if err != nil {
		return err
	}
	return errors.Join(port.ResetInputBuffer(), port.Close())
}
