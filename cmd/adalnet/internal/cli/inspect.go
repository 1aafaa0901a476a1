package cli

import (
	"cmp"

	"github.com/spf13/cobra"

	"adalnet/cmd/adalnet/internal/inspection"
	"adalnet/cmd/adalnet/internal/summary"
	"adalnet/problem"
)

func init() { commands = append(commands, newInspectCommand) }

func newInspectCommand() *cobra.Command {
	var (
		tables scenarioFlags
		top    int
		asJSON bool
	)
	cmd := &cobra.Command{
		Use:   "inspect [DIR]",
		Short: "Check a scenario and describe it",
		Long: `Check the scenario in DIR and describe it: its size, its degrees, its most erratic
links, the largest load that it can carry, and the sources that have no path to a
sink or ask for more than their best link carries.

The exit code is 0 for any scenario that can be read.`,
		Example: `  adalnet inspect examples/office
  adalnet inspect --nodes site.csv --links monday.csv.gz --top 20 --json`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if top < 0 {
				return problem.Invalidf("--top must be at least 0, not %d", top)
			}
			net, err := tables.load(cmp.Or(args...))
			if err != nil {
				return err
			}
			report := inspection.Inspect(cmd.Context(), net, top)
			if asJSON {
				return printIndented(cmd.OutOrStdout(), report)
			}
			return summary.Inspection(cmd.OutOrStdout(), net, report)
		},
	}
	tables.register(cmd)
	cmd.Flags().IntVar(&top, "top", 5, "list the `N` most erratic links")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON in place of the description")
	return cmd
}
