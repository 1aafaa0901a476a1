package cli

import (
	"github.com/spf13/cobra"

	"adalnet/problem"
)

// reportFlags are the flags that ask for a page about a result.
type reportFlags struct{}

func (f *reportFlags) register(*cobra.Command) {}

// files returns the files that write will create, so that they are known to be
// writable before a long solve.
func (f *reportFlags) files() []string { return nil }

func (f *reportFlags) write(*cobra.Command, *problem.Network, *problem.Result) error { return nil }
