package hw_test

import (
	"os"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// watchPort returns a descriptor of a port, and a test of whether the kernel would
// refuse to open it again. Root may always, so trying that would show nothing.
func watchPort(t *testing.T, path string) (fd int, exclusive func() bool) {
	file, err := os.OpenFile(path, os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = file.Close() })
	fd = int(file.Fd())
	return fd, func() bool {
		flag, err := unix.IoctlGetUint32(fd, unix.TIOCGEXCL)
		if err != nil {
			t.Skip("this kernel does not tell: ", err)
		}
		return flag != 0
	}
}

func TestPortIsExclusiveWhileOpen(t *testing.T) {
	port := scripted(t, usualInfo, nil)
	_, exclusive := watchPort(t, port)
	mote := listen(t, port)
	whileOpen := exclusive()
	if mote.Close(); !whileOpen || exclusive() {
		t.Errorf("exclusive while open: %v; after closing: %v", whileOpen, exclusive())
	}
}

func TestARestartedHostWaitsForItsPort(t *testing.T) {
	port := startEmulated(t)[0]
	time.AfterFunc(50*time.Millisecond, listen(t, port).Close)
	listen(t, port)
}

func TestEmulatorFreesOnlyThePortOfADeadHost(t *testing.T) {
	ports := startEmulated(t)
	_, livingHolds := watchPort(t, ports[0])
	listen(t, ports[0])
	fd, deadHolds := watchPort(t, ports[1])
	if err := unix.IoctlSetInt(fd, unix.TIOCEXCL, 0); err != nil { // as a killed host leaves it
		t.Fatal(err)
	}
	for began := time.Now(); deadHolds(); time.Sleep(time.Millisecond) {
		if time.Since(began) > patience {
			t.Fatal("the port stays exclusive")
		}
	}
	if !livingHolds() {
		t.Error("a living host lost its port")
	}
}
