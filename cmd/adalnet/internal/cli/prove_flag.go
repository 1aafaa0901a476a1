package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"adalnet/cmd/adalnet/internal/progress"
	"adalnet/cmd/adalnet/internal/solver"
	"adalnet/problem"
	"adalnet/problem/central"
)

// proveFlag asks for a bound over all choices of sinks.
type proveFlag struct{ wanted bool }

func (f *proveFlag) register(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&f.wanted, "prove", false, "bound what any other choice of sinks could gain, and adopt a better one if found; needs cbc")
}

// check finds out before the solve whether its result can be proven.
func (f *proveFlag) check(net *problem.Network, m problem.Model) error {
	if !f.wanted {
		return nil
	}
	return fromProve(central.CheckProof(net, m))
}

// apply adds the bound to the result.
func (f *proveFlag) apply(cmd *cobra.Command, net *problem.Network, request solver.Request, result *problem.Result) error {
	if !f.wanted {
		return nil
	}
	if bar := progress.NewBar(cmd.ErrOrStderr(), request.Tolerance()); bar != nil {
		defer bar.Clear()
		request.Actors.Progress = bar.Show
	}
	return fromProve(solver.Prove(cmd.Context(), net, request, result))
}

func fromProve(err error) error {
	if err != nil {
		return fmt.Errorf("--prove: %w", err)
	}
	return nil
}
