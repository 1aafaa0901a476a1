package coin

import "syscall"

// tiedToParent makes a child end with this process, however that ends. A group
// of its own keeps a terminal's Ctrl-C from reaching the child first, which
// would look like a crash.
func tiedToParent() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}
