//go:build !linux

package terminal

// Reclaim does nothing, since only on Linux does a lock show that a host lives.
func (*Terminal) Reclaim() {}
