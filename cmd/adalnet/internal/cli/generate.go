package cli

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"adalnet/problem"
	"adalnet/problem/scenario"
)

func init() { commands = append(commands, newGenerateCommand) }

type generateCommand struct {
	layout                scenario.Layout
	pathLoss              scenario.PathLoss
	minRate               float64
	model, positions, out string
	walls                 []string
}

// pathLossFlags are those that only the path-loss model has.
var pathLossFlags = []string{
	"reference", "exponent", "fading", "cutoff", "wall", "walls", "wall-loss",
	"interfere", "interferers", "interference-chance", "interference-loss", "noise-floor", "k", "r0",
}

func newGenerateCommand() *cobra.Command {
	g := generateCommand{pathLoss: scenario.DefaultPathLoss()}
	cmd := &cobra.Command{
		Use:   "generate --out DIR",
		Short: "Make a synthetic scenario",
		Long: `Place sources and candidate sinks, draw rate samples for the links between them,
and write the scenario to DIR. The same flags always give the same files.

A grid has many candidates and heavy demands, a chain is one long line, a mesh has
few candidates and light demands, in a room all hear each other, and in a star
sources hear only sinks.

The fading model draws truncated-normal rates with occasional deep fades. The
path-loss model draws received power, with walls and sporadic interference; any
of its flags selects it. With random nodes and no --min-rate, the scenario is
feasible at any size.`,
		Example: `  adalnet generate --sources 20 --sinks 15 --samples 50 --seed 1 --out demo
  adalnet generate --shape mesh --sources 1000 --spread 1000 --out mesh
  adalnet generate --model path-loss --sources 40 --walls 6 --interferers 3 --out noisy
  adalnet generate --positions examples/office/nodes.csv --wall 20,0,20,30,8 --interfere s3,ap1 --out floor`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return g.run(cmd) },
	}
	flags, l, p := cmd.Flags(), &g.layout, &g.pathLoss
	flags.SortFlags = false
	flags.StringVar(&g.out, "out", "", "write nodes.csv and links.csv to `DIR`")
	flags.StringVar((*string)(&l.Shape), "shape", string(scenario.Grid), "grid, chain, mesh, room or star")
	flags.IntVar(&l.Sources, "sources", 20, "number of sources")
	flags.IntVar(&l.Sinks, "sinks", 0, "number of candidate sinks (default by shape; on a grid a quarter of the sources, at least 2)")
	flags.IntVar(&l.Samples, "samples", 100, "number of rate samples per link")
	flags.Uint64Var(&l.Seed, "seed", 1, "seed of all random draws")
	flags.Float64Var(&g.minRate, "min-rate", 0, "min rate of every source, or with --spread the largest (default by shape; on a grid 0.15, or less if that may be infeasible)")
	flags.Float64Var(&l.Spread, "spread", 0, "make demands unequal: the `ratio` of the largest min rate to the least")
	flags.Float64Var(&l.Heavy, "heavy", 0, "with --spread: the `share` of sources that get the largest min rate, while the rest get the least")
	flags.Float64Var(&l.Spacing, "spacing", 0, "`metres` between neighbours (default 7 or 8 links per source)")
	flags.StringVar(&g.positions, "positions", "", "take the nodes from the node table `FILE`, with x and y in metres")
	flags.StringVar(&g.model, "model", "fading", "fading or path-loss")
	flags.Float64Var(&p.Reference, "reference", p.Reference, "path loss: power received at 1 m, in `dBm`")
	flags.Float64Var(&p.Exponent, "exponent", p.Exponent, "path loss: the exponent")
	flags.Float64Var(&p.Fading, "fading", p.Fading, "path loss: standard deviation of the fading, in `dB`")
	flags.Float64Var(&p.Cutoff, "cutoff", p.Cutoff, "path loss: share of the full rate that the longest link has in the open")
	flags.StringArrayVar(&g.walls, "wall", nil, "path loss: a wall `X1,Y1,X2,Y2[,dB]`; may be repeated")
	flags.IntVar(&p.RandomWalls, "walls", 0, "path loss: number of walls to place at random")
	flags.Float64Var(&p.WallLoss, "wall-loss", p.WallLoss, "path loss: what a wall costs, in `dB`")
	flags.StringSliceVar(&p.Interfered, "interfere", nil, "path loss: `ids` of nodes that suffer interference")
	flags.IntVar(&p.RandomInterfered, "interferers", 0, "path loss: number of random nodes that suffer interference")
	flags.Float64Var(&p.InterferenceChance, "interference-chance", p.InterferenceChance, "path loss: share of samples in which interference strikes such a node")
	flags.Float64Var(&p.InterferenceLoss, "interference-loss", p.InterferenceLoss, "path loss: what interference costs, in `dB`")
	registerRSSIFlags(cmd, &p.Radio)
	_ = cmd.MarkFlagRequired("out") // fails only for a flag that does not exist
	return cmd
}

func (g *generateCommand) run(cmd *cobra.Command) error {
	if err := cmp.Or(
		requirePositive(cmd, "sources", "sinks", "samples", "spacing", "spread", "heavy"),
		checkScenarioOut(g.out, g.positions), g.chooseModel(cmd), g.readPositions(cmd),
	); err != nil {
		return err
	}
	if cmd.Flags().Changed("min-rate") {
		g.layout.MinRate = &g.minRate
	}
	net, err := untilInterrupted(cmd, func() (*problem.Network, error) { return scenario.Generate(g.layout) })
	if err != nil {
		return err
	}
	if err := saveScenario(cmd, g.out, net); err != nil {
		return err
	}
	if g.layout.MinRate == nil && g.positions == "" && !slices.Contains(net.ReachesSink(nil), false) {
		fmt.Fprintf(cmd.OutOrStdout(), "%s, which the network can carry.\n", describeDemands(net))
	}
	return nil
}

func describeDemands(net *problem.Network) string {
	least, most := math.Inf(1), 0.0
	for _, i := range net.Sources() {
		least, most = min(least, net.Nodes[i].MinRate), max(most, net.Nodes[i].MinRate)
	}
	if least == most {
		return fmt.Sprintf("Every source has the min rate %g", most)
	}
	return fmt.Sprintf("The sources have min rates from %g to %g", least, most)
}

func (g *generateCommand) chooseModel(cmd *cobra.Command) error {
	switch g.model {
	case "fading":
		refused := refuseFlags(cmd, "belongs to --model path-loss", pathLossFlags...)
		if refused == nil || cmd.Flags().Changed("model") {
			return refused
		}
	case "path-loss":
	default:
		return problem.Invalidf("--model %q is not one of fading, path-loss", g.model)
	}
	for _, text := range g.walls {
		wall, err := parseWall(text, g.pathLoss.WallLoss)
		if err != nil {
			return err
		}
		g.pathLoss.Walls = append(g.pathLoss.Walls, wall)
	}
	g.layout.PathLoss = &g.pathLoss
	return nil
}

func parseWall(text string, loss float64) (scenario.Wall, error) {
	var v []float64
	for field := range strings.SplitSeq(text, ",") {
		number, err := strconv.ParseFloat(strings.TrimSpace(field), 64)
		if err != nil {
			v = nil
			break
		}
		v = append(v, number)
	}
	if len(v) != 4 && len(v) != 5 {
		return scenario.Wall{}, problem.Invalidf("--wall %q is not X1,Y1,X2,Y2 with an optional loss in dB", text)
	}
	v = append(v, loss)
	return scenario.Wall{From: problem.Point{X: v[0], Y: v[1]}, To: problem.Point{X: v[2], Y: v[3]}, Loss: v[4]}, nil
}

func (g *generateCommand) readPositions(cmd *cobra.Command) (err error) {
	if g.positions == "" {
		return nil
	}
	if err := refuseFlags(cmd, "does not go with --positions, which gives the nodes", "sources", "sinks", "spacing", "shape"); err != nil {
		return err
	}
	g.layout.Nodes, err = scenario.Files{Nodes: g.positions, Notify: noteTo(cmd)}.LoadNodes()
	return err
}
