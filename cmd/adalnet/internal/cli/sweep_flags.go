package cli

import (
	"slices"

	"github.com/spf13/cobra"

	"adalnet/actors"
	"adalnet/cmd/adalnet/internal/solver"
	"adalnet/cmd/adalnet/internal/sweep"
	"adalnet/problem"
	"adalnet/problem/central"
)

// Flags of solve that a sweep passes to every point. Limits may change when it resumes.
var (
	sweepStudyFlags = []string{"open", "closed", "no-search", "one-hop"}
	sweepLimitFlags = []string{"max-iter", "timeout", "check-every"}
)

// pointFlags are the flags of solve that describe one point. Each point is
// parsed as a command line of its own, so it is checked as solve checks it.
type pointFlags struct {
	model  modelFlags
	solver solverFlags
	faults faultFlags
}

func (f *pointFlags) register() *cobra.Command {
	cmd := new(cobra.Command)
	f.model.register(cmd)
	f.solver.register(cmd)
	f.faults.register(cmd)
	return cmd
}

// preparePoint takes the words of the fixed flags by name.
func preparePoint(net *problem.Network, p sweep.Point, fixed map[string][]string) (solver.Request, error) {
	words := p.Flags()
	for _, name := range fixedAt(p, slices.Concat(sweepStudyFlags, sweepLimitFlags)) {
		words = append(words, fixed[name]...)
	}
	var f pointFlags
	cmd := f.register()
	if err := cmd.Flags().Parse(words); err != nil {
		return solver.Request{}, problem.Invalidf("%v", err)
	}
	m, err := f.model.model(cmd)
	if err != nil {
		return solver.Request{}, err
	}
	request, err := f.solver.request(cmd, net, m)
	switch {
	case err != nil:
		return request, err
	case !slices.Contains([]actors.Effort{actors.Quick, actors.Normal, actors.Thorough}, request.Actors.Effort):
		return request, problem.Invalidf("--effort %q is not one of quick, normal, thorough", request.Actors.Effort)
	case request.Central:
		return request, central.Check(net, m)
	}
	return request, f.faults.apply(net, &request)
}

// fixedAt returns those of the named flags that mean something at a point.
func fixedAt(p sweep.Point, names []string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		return !p.OnActors() && slices.Contains(actorOnlyFlags, name) ||
			name == "one-hop" && p["split"] != "paper" ||
			name == "no-search" && p["select"] != string(problem.Reweight)
	})
}

// givenFlags returns the words of those of the named flags that the user gave.
func givenFlags(cmd *cobra.Command, names ...string) []string {
	var words []string
	for _, name := range names {
		if flag := cmd.Flags().Lookup(name); flag.Changed {
			words = append(words, flagWords(flag)...)
		}
	}
	return words
}

func givenLists(cmd *cobra.Command) map[string]string {
	lists := map[string]string{}
	for _, d := range sweep.Dimensions {
		if flag := cmd.Flags().Lookup(d.Name); flag.Changed {
			lists[d.Name] = flag.Value.String()
		}
	}
	return lists
}

// valueList is a list between commas that grows when its flag is repeated.
type valueList struct {
	text  string
	given bool
}

func (l *valueList) Set(text string) error {
	if l.given {
		text = l.text + "," + text
	}
	*l = valueList{text, true}
	return nil
}

func (l *valueList) String() string { return l.text }
func (*valueList) Type() string     { return "list" }
