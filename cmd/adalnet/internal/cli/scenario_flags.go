package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"adalnet/problem"
	"adalnet/problem/scenario"
)

// scenarioFlags name a scenario's tables where they are not those of its folder.
type scenarioFlags struct {
	nodes, links string
	notify       func(note string)
}

func (f *scenarioFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.nodes, "nodes", "", "read the node table from `FILE`, not DIR/nodes.csv")
	cmd.Flags().StringVar(&f.links, "links", "", "read the link table from `FILE`, not DIR/links.csv")
	f.notify = func(note string) { fmt.Fprintln(cmd.ErrOrStderr(), "note:", note) }
}

// files takes the tables that no flag names from dir, where "" is the current folder.
func (f *scenarioFlags) files(dir string) scenario.Files {
	return scenario.Files{Dir: dir, Nodes: f.nodes, Links: f.links, Notify: f.notify}
}

func (f *scenarioFlags) load(dir string) (*problem.Network, error) { return f.files(dir).Load() }
