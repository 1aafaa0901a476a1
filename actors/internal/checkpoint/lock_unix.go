//go:build unix && !aix && !solaris

package checkpoint

import (
	"errors"
	"os"
	"syscall"
)

// lockedElsewhere tries to lock a folder until it is closed or the process ends.
// On a file system without locks, the run goes on without one.
func lockedElsewhere(dir *os.File) bool {
	return errors.Is(syscall.Flock(int(dir.Fd()), syscall.LOCK_EX|syscall.LOCK_NB), syscall.EWOULDBLOCK)
}
