package cli

import (
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"adalnet/cmd/adalnet/internal/solver"
	"adalnet/problem"
	"adalnet/transport"
	"adalnet/transport/faults"
)

// faultFlags are the flags that inject faults into a run.
type faultFlags struct {
	cmd  *cobra.Command
	plan valueList
	seed uint64
}

func (f *faultFlags) register(cmd *cobra.Command) {
	f.cmd = cmd
	cmd.Flags().Var(&f.plan, "faults", "inject the faults of a `PLAN`: a TOML file, or a list of "+
		"drop=P, burst=N, fading, dup=P, reorder=P, corrupt=P, delay=TIME, jitter=TIME (each everywhere, or @NODE or @FROM/TO), "+
		"crash=NODE@ITERATION, die=NODE@ITERATION, slow=NODE:TIME, partition=NODE+NODE@ITERATION:TIME, realtime")
	cmd.Flags().Uint64Var(&f.seed, "seed", 1, "seed of the random faults")
}

// apply comes after [transportFlags.apply], since it may adapt the transport.
func (f *faultFlags) apply(_ *problem.Network, request *solver.Request) (err error) {
	if request.Central {
		return refuseFlags(f.cmd, "is for the actors and means nothing to --method central", "faults", "seed")
	}
	options := &request.Actors
	if options.Faults, err = readFaultPlan(f.plan.text); err != nil {
		return problem.Invalidf("--faults: %v", err)
	}
	options.Seed = f.seed
	if via, _ := f.cmd.Flags().GetString("transport"); (via == "udp" || via == "remote") && !options.Faults.Empty() {
		options.Transport = onLoopback{options.Transport}
	}
	return nil
}

// readFaultPlan reads the file of that name if there is one, or if it looks like one.
func readFaultPlan(text string) (faults.Plan, error) {
	info, err := os.Stat(text)
	if err == nil && !info.IsDir() || strings.HasSuffix(text, ".toml") || strings.Contains(text, "/") && !strings.ContainsAny(text, "=@") {
		return faults.Load(text)
	}
	return faults.Parse(text)
}

// onLoopback is a transport that stays on this machine. A carrier's usual wait
// suits a real network with rare losses, and would make injected ones crawl.
type onLoopback struct{ transport.Transport }

func (l onLoopback) Traits() transport.Traits {
	traits := l.Transport.Traits()
	traits.RetryAfter = min(traits.RetryAfter, 2*time.Millisecond)
	return traits
}
