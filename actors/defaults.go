package actors

import (
	"cmp"
	"runtime"
	"time"

	"adalnet/actors/internal/protocol"
	"adalnet/actors/internal/selection"
	"adalnet/problem"
	"adalnet/transport/memory"
)

// DefaultTolerance is the tolerance of [Options] that name none.
const DefaultTolerance = 1e-3

const (
	leastTolerance       = 1e-10
	defaultMaxIterations = 1_000_000
	mostIterations       = 100_000_000
	mostWorkers          = 4096
	// nodesPerWorker is the least for which another core pays.
	nodesPerWorker = 64

	stallWithinProcess   = 5 * time.Second
	stallAcrossProcesses = 2 * time.Minute
	retriesPerStall      = 1000
)

// completed checks the options, and fills in what was left to choose.
func (o Options) completed(net *problem.Network, m problem.Model) (Options, error) {
	o.Method, o.Split = cmp.Or(o.Method, ADAL), cmp.Or(o.Split, LinkSplit)
	o.Effort = cmp.Or(o.Effort, Normal)
	o.Tolerance = cmp.Or(o.Tolerance, DefaultTolerance)
	o.MaxIterations = cmp.Or(o.MaxIterations, defaultMaxIterations)
	o.Workers = cmp.Or(o.Workers, min(runtime.GOMAXPROCS(0), max(1, len(net.Nodes)/nodesPerWorker)))
	if o.Transport == nil {
		o.Transport = memory.New()
	}
	if err := m.Validate(net); err != nil {
		return o, err
	}
	if err := o.Encoding.Validate(); err != nil {
		return o, problem.Invalidf("%v", err)
	}
	return o, cmp.Or(o.Routes.Validate(), o.checkRanges(), o.checkSearch(net), o.checkFormulation(net, m))
}

// defaultStall returns a wait that a run which can still finish should never reach.
func (s *setting) defaultStall() time.Duration {
	stall := max(stallWithinProcess, retriesPerStall*s.traits.RetryAfter)
	if s.injector != nil {
		stall = max(stallWithinProcess, s.injector.Patience(retriesPerStall*s.traits.RetryAfter))
	}
	if s.Hosted != nil {
		return max(stall, stallAcrossProcesses)
	}
	return stall
}

func (o Options) checkRanges() error {
	switch {
	case !(o.Tolerance >= leastTolerance && o.Tolerance < 1):
		return problem.Invalidf("tol must be from %g to below 1, not %v", leastTolerance, o.Tolerance)
	case o.Rho != 0 && !(o.Rho >= 1/problem.MaxWeight && o.Rho <= problem.MaxWeight):
		return problem.Invalidf("rho must be from %g to %g, not %v", 1/problem.MaxWeight, problem.MaxWeight, o.Rho)
	case o.Method == ADMM && !(o.Eta >= 0 && o.Eta < 2):
		return problem.Invalidf("eta, the relaxation of admm, must lie between 0 and 2, not %v", o.Eta)
	case o.Method != ADMM && !(o.Eta >= 0 && o.Eta <= 1):
		return problem.Invalidf("eta must be above 0 and at most 1, not %v", o.Eta)
	case o.MaxIterations < 0 || o.MaxIterations > mostIterations:
		return problem.Invalidf("max-iter must be from 1 to %d, not %d", mostIterations, o.MaxIterations)
	case o.CheckEvery < 0 || o.CheckEvery > protocol.MaxLeg:
		return problem.Invalidf("check-every must be from 1 to %d, not %d", protocol.MaxLeg, o.CheckEvery)
	case o.Workers < 0 || o.Workers > mostWorkers:
		return problem.Invalidf("workers must be from 1 to %d, not %d", mostWorkers, o.Workers)
	case o.StallAfter < 0:
		return problem.Invalidf("stall-after must be above 0, not %v", o.StallAfter)
	case o.Resume && o.Checkpoint == "":
		return problem.Invalidf("resume needs a checkpoint folder")
	case o.Warm != nil && (o.Hosted != nil || o.Checkpoint != ""):
		return problem.Invalidf("a warm start is for a run in one process, without checkpoints")
	}
	return nil
}

var efforts = map[Effort]selection.Effort{Quick: selection.Quick, Normal: selection.Normal, Thorough: selection.Thorough}

func (o Options) checkSearch(net *problem.Network) error {
	if _, known := efforts[o.Effort]; !known {
		return problem.Invalidf("effort %q is not one of quick, normal, thorough", o.Effort)
	}
	for _, id := range o.StartSinks {
		if node, known := net.Index(id); !known || !net.IsSink(node) {
			return problem.Invalidf("%q, among the sinks to start from, is not a sink of the network", id)
		}
	}
	return nil
}

func (o Options) checkFormulation(net *problem.Network, m problem.Model) error {
	split, known := splits[o.Split]
	switch {
	case o.Method != ADAL && o.Method != ADMM:
		return problem.Invalidf("method %q is not one of adal, admm", o.Method)
	case !known:
		return problem.Invalidf("split %q is not one of link, paper", o.Split)
	case m.Select == problem.Exact:
		return problem.Invalidf("select exact needs the central method")
	case m.Envelope(net.Samples).Deviations != 0:
		return problem.Invalidf("risk %s needs the central method", m.Risk)
	}
	return split.check(o, net, m)
}

// closeTransport keeps the promise to close the transport of a run that never began.
func (o Options) closeTransport() error {
	if o.Transport == nil {
		return nil
	}
	return o.Transport.Close()
}
