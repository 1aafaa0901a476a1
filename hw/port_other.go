//go:build !linux

package hw

import (
	"io"

	"go.bug.st/serial"
)

func openPort(path string, baud int) (io.ReadWriteCloser, error) {
	return serial.Open(path, &serial.Mode{BaudRate: baud})
}
