//go:build !linux

package bench

import "os"

func forgetPeak() {}

func peakBytes(*os.ProcessState) int64 { return 0 }
