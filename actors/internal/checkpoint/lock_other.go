//go:build !unix || aix || solaris

package checkpoint

import "os"

// lockedElsewhere cannot tell on this system.
func lockedElsewhere(*os.File) bool { return false }
