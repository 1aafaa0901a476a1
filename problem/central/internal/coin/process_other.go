//go:build !linux

package coin

import "syscall"

// tiedToParent has no portable form: a child may outlive a killed parent.
func tiedToParent() *syscall.SysProcAttr { return nil }
