package cli

import (
	"cmp"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"adalnet/problem"
	"adalnet/problem/atomicfile"
	"adalnet/problem/central"
)

func init() { commands = append(commands, newExportCommand) }

type exportCommand struct {
	scenario scenarioFlags
	model    modelFlags
	out      string
}

func newExportCommand() *cobra.Command {
	var e exportCommand
	cmd := &cobra.Command{
		Use:   "export [DIR]",
		Short: "Write the central model as MPS",
		Long: `Write the whole model in free MPS, for CLP, CBC, GLPK or any other solver.

--select l1 gives a linear program. Otherwise it is the mixed-integer program,
which reweighting approximates. Rows and columns are named by the nodes' places
in the node table, and comments at the top of the file give their ids.

Log utility and --risk chance are not linear. They are solved first, with CLP
and CBC, and written with the cutting planes that their optimum needs.`,
		Example: `  adalnet export demo --select l1 --out demo.mps && clp demo.mps
  adalnet export demo --select exact --out demo.mps && glpsol --freemps demo.mps`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return e.run(cmd, cmp.Or(args...)) },
	}
	cmd.Flags().SortFlags = false
	cmd.Flags().StringVar(&e.out, "out", "", "write the model to `FILE` (default standard output)")
	e.scenario.register(cmd)
	e.model.register(cmd)
	return cmd
}

func (e *exportCommand) run(cmd *cobra.Command, dir string) error {
	m, err := e.model.model(cmd)
	if err = cmp.Or(err, checkOutputs(scenarioInputs(e.scenario, dir), e.out)); err != nil {
		return err
	}
	net, err := e.scenario.load(dir)
	if err != nil {
		return err
	}
	if net, err = net.AtLoad(e.model.load); err != nil {
		return err
	}
	if err := m.Validate(net); err != nil {
		return err
	}
	if m.Select == problem.Reweight {
		fmt.Fprintln(cmd.ErrOrStderr(), "Writing the mixed-integer program; --select l1 gives the linear one.")
	}
	if m.Utility == problem.Log && m.Sigma > 0 || m.Envelope(net.Samples).Deviations > 0 {
		fmt.Fprintln(cmd.ErrOrStderr(), "The model is not linear: solving it, to write it with the cutting planes of its optimum.")
	}
	write := func(w io.Writer) error { return central.WriteMPS(cmd.Context(), w, net, m) }
	if e.out == "" {
		return write(cmd.OutOrStdout())
	}
	return atomicfile.Write(e.out, write)
}
