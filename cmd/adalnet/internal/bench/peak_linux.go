package bench

import (
	"os"
	"regexp"
	"runtime/debug"
	"strconv"
	"syscall"
)

// forgetPeak shrinks this process and resets its peak of resident memory, from
// which Linux starts the peak of a child.
func forgetPeak() {
	debug.FreeOSMemory()
	_ = os.WriteFile("/proc/self/clear_refs", []byte("5"), 0) // without it, more peaks are hidden
}

var ownPeak = regexp.MustCompile(`VmHWM:\s*(\d+) kB`)

// peakBytes returns a child's peak, or 0 if that of this process hides it.
func peakBytes(state *os.ProcessState) int64 {
	const kibibyte, slack = 1 << 10, 512                     // the kernel's counts are rough
	peak := int64(state.SysUsage().(*syscall.Rusage).Maxrss) //nolint:unconvert // 32 bits on arm
	status, _ := os.ReadFile("/proc/self/status")
	if match := ownPeak.FindSubmatch(status); match != nil {
		if own, err := strconv.ParseInt(string(match[1]), 10, 64); err == nil && peak <= own+slack {
			return 0
		}
	}
	return peak * kibibyte
}
