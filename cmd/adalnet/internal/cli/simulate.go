package cli

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"adalnet/cmd/adalnet/internal/evaluation"
	"adalnet/cmd/adalnet/internal/packets"
	"adalnet/problem"
	"adalnet/problem/atomicfile"
	"adalnet/problem/queue"
	"adalnet/problem/scenario"
)

func init() { commands = append(commands, newSimulateCommand) }

type simulateCommand struct {
	scenario    scenarioFlags
	config      queue.Config
	json        bool
	out, traces string
	report      reportFlags
}

func newSimulateCommand() *cobra.Command {
	var s simulateCommand
	cmd := &cobra.Command{
		Use:   "simulate [DIR] RESULT.json...",
		Short: "Send packets over one or more routings",
		Long: `Send packets over the routing of each result, and report queues, delay and loss
with 95% confidence intervals.

In each slot a source picks a receiver by the routing, and its oldest packet gets
through with the link's rate in the current sample. All routings meet the same
samples and the same packets, so their differences are measured run for run.`,
		Example: `  adalnet simulate demo result.json
  adalnet simulate demo avar.json mean.json --capacity 20 --report packets.html
  adalnet simulate demo result.json --coherence 200 --load 1.2 --json`,
		Args: cobra.MinimumNArgs(1),
		RunE: s.run,
	}
	flags, c, usual := cmd.Flags(), &s.config, queue.DefaultConfig()
	flags.SortFlags = false
	s.scenario.register(cmd)
	flags.IntVar(&c.Slots, "slots", usual.Slots, "length of a run")
	flags.IntVar(&c.Runs, "runs", usual.Runs, "independent runs, from which the intervals come")
	flags.IntVar(&c.Coherence, "coherence", usual.Coherence, "slots for which a sample of the links holds")
	flags.IntVar(&c.Capacity, "capacity", 0, "packets that a queue holds; more are lost (default no limit)")
	flags.Float64Var(&c.Load, "load", 0, "packets that a source makes, as a multiple of its min_rate (default the load of the results)")
	flags.BoolVar(&c.Saturate, "saturate", false, "give every source a packet whenever it has none, to measure its rate")
	flags.Uint64Var(&c.Seed, "seed", usual.Seed, "seed of samples, packets and deliveries")
	flags.BoolVar(&s.json, "json", false, "print the estimates as JSON in place of the summary")
	flags.StringVar(&s.out, "out", "", "write the estimates as JSON to `FILE`")
	flags.StringVar(&s.traces, "history", "", "write the packets at each node over time as CSV to `FILE`")
	s.report.register(cmd)
	cmd.MarkFlagsMutuallyExclusive("load", "saturate")
	return cmd
}

func (s *simulateCommand) run(cmd *cobra.Command, paths []string) error {
	dir := ""
	if info, err := os.Stat(paths[0]); err == nil && info.IsDir() || err != nil && len(paths) > 1 && filepath.Ext(paths[0]) != ".json" {
		dir, paths = paths[0], paths[1:]
	}
	if len(paths) == 0 {
		return problem.Invalidf("name a result too, such as `adalnet solve --out result.json` writes")
	}
	outputs := append(s.report.files(), s.out, s.traces)
	if err := errors.Join(requirePositive(cmd, "capacity", "load"), checkOutputs(append(scenarioInputs(s.scenario, dir), paths...), outputs...)); err != nil {
		return err
	}
	net, err := s.scenario.load(dir)
	if err != nil {
		return err
	}
	net, candidates, err := readCandidates(cmd, net, paths)
	if err != nil {
		return err
	}
	if !cmd.Flags().Changed("load") {
		if s.config.Load, err = commonLoad(candidates); err != nil && !s.config.Saturate {
			return err
		}
	}
	comparison, err := packets.Compare(cmd.Context(), net, s.config, candidates)
	if err != nil {
		return err
	}
	return s.write(cmd, comparison)
}

// commonLoad returns the load at which all routings were solved.
func commonLoad(candidates []packets.Candidate) (float64, error) {
	first := candidates[0]
	for _, c := range candidates {
		if c.Load != first.Load {
			return first.Load, problem.Invalidf("%s was solved at load %g and %s at %g: say with --load at which to compare them",
				first.Name, first.Load, c.Name, c.Load)
		}
	}
	return first.Load, nil
}

// readCandidates returns the routings of results, on a network that has gained
// any link that they use and it lacked.
func readCandidates(cmd *cobra.Command, net *problem.Network, paths []string) (*problem.Network, []packets.Candidate, error) {
	var candidates []packets.Candidate
	for k, name := range shortNames(paths) {
		result, err := scenario.ReadResult(paths[k])
		if err != nil {
			return nil, nil, err
		}
		if result.Status == problem.Infeasible {
			return nil, nil, problem.Invalidf("%s holds no routing: its problem was infeasible", paths[k])
		}
		placed, err := evaluation.Place(net, result.Routing)
		if err != nil {
			return nil, nil, fmt.Errorf("%s: %w", paths[k], err)
		}
		if remark := placed.Remark(); remark != "" {
			fmt.Fprintf(cmd.ErrOrStderr(), "%s: %s\n", paths[k], remark)
		}
		net = placed.Net
		candidates = append(candidates, packets.Candidate{Name: name, Routing: placed.Routing, Load: cmp.Or(result.Settings.Load, 1)})
	}
	for k, c := range candidates {
		candidates[k].Routing = slices.Concat(c.Routing, make(problem.Routing, len(net.Links)-len(c.Routing)))
	}
	return net, candidates, nil
}

// shortNames drops folders and extensions, unless only those tell files apart.
func shortNames(paths []string) []string {
	var names []string
	for _, path := range paths {
		name := strings.TrimSuffix(filepath.Base(path), ".json")
		if name == "" || slices.Contains(names, name) {
			return paths
		}
		names = append(names, name)
	}
	return names
}

func (s *simulateCommand) write(cmd *cobra.Command, comparison *packets.Comparison) error {
	var failures []error
	if s.out != "" {
		failures = append(failures, atomicfile.Write(s.out, comparison.WriteJSON))
	}
	if s.traces != "" {
		failures = append(failures, atomicfile.Write(s.traces, comparison.WriteTraces))
	}
	if s.report.wanted() {
		failures = append(failures, s.report.save(cmd, comparison.Page()))
	}
	if s.json {
		failures = append(failures, comparison.WriteJSON(cmd.OutOrStdout()))
	} else {
		comparison.Print(cmd.OutOrStdout())
	}
	return errors.Join(failures...)
}
