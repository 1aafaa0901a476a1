package terminal

import "golang.org/x/sys/unix"

// Reclaim ends the exclusive use of the port by a host that has died, and so lost
// its lock. A real port does that when it is last closed, which this one never is.
func (t *Terminal) Reclaim() {
	port := int(t.port.Fd())
	if exclusive, _ := unix.IoctlGetUint32(port, unix.TIOCGEXCL); exclusive != 0 && unix.Flock(port, unix.LOCK_EX|unix.LOCK_NB) == nil {
		_, _ = unix.IoctlSetInt(port, unix.TIOCNXCL, 0), unix.Flock(port, unix.LOCK_UN) // neither fails on an open terminal
	}
}
