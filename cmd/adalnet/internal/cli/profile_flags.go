package cli

import (
	"bytes"
	"errors"
	"runtime/pprof"

	"github.com/spf13/cobra"

	"adalnet/problem/atomicfile"
)

// profileFlags are the flags that profile a command.
type profileFlags struct{ path string }

func (f *profileFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.path, "cpuprofile", "", "write a CPU profile for 'go tool pprof' to `FILE`")
}

// around runs work, under the profiler if that was asked for.
func (f *profileFlags) around(work func() error) error {
	if f.path == "" {
		return work()
	}
	var profile bytes.Buffer
	if err := pprof.StartCPUProfile(&profile); err != nil {
		return err
	}
	outcome := work()
	pprof.StopCPUProfile()
	if outcome != nil && !errors.As(outcome, new(exitCode)) { // a failure, which may be about the profile's path
		return outcome
	}
	if err := atomicfile.WriteBytes(f.path, profile.Bytes()); err != nil {
		return err
	}
	return outcome
}
