package cli

import (
	"github.com/spf13/cobra"

	"adalnet/cmd/adalnet/internal/solver"
	"adalnet/problem"
)

// faultFlags are the flags that inject faults into a run.
type faultFlags struct{}

func (f *faultFlags) register(*cobra.Command) {}

// apply wraps the request's transport, so it comes after [transportFlags.apply].
func (f *faultFlags) apply(*problem.Network, *solver.Request) error { return nil }
