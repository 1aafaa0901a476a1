package cli

import (
	"context"

	"github.com/spf13/cobra"

	"adalnet/cmd/adalnet/internal/solver"
	"adalnet/problem"
)

// transportFlags are the flags that say what carries the actors' messages.
type transportFlags struct{ transport string }

func (f *transportFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.transport, "transport", "memory", "what carries the messages: memory")
}

// apply sets up the request's transport. Unless it fails, the caller runs
// cleanup after the solve.
func (f *transportFlags) apply(_ context.Context, cmd *cobra.Command, _ *problem.Network, request *solver.Request) (cleanup func(), err error) {
	switch {
	case request.Central:
		err = refuseFlags(cmd, "is for the actors and means nothing to --method central", "transport")
	case f.transport != "memory":
		err = problem.Invalidf("--transport %q is not memory", f.transport)
	}
	return func() {}, err
}
