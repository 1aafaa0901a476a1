package actors

import (
	"cmp"
	"crypto/sha256"
	"sync"
	"time"

	"adalnet/actors/internal/monitor"
	"adalnet/actors/internal/protocol"
	"adalnet/actors/internal/selection"
	"adalnet/problem"
	"adalnet/transport"
	"adalnet/transport/faults"
)

// defaultRetry stands in for a transport that names no time.
const defaultRetry = 10 * time.Millisecond

// setting is a checked problem with completed options. It configures the state
// machines, whatever then drives them.
type setting struct {
	Options
	net    *problem.Network
	model  problem.Model
	traits transport.Traits
	shared func() [sha256.Size]byte

	injector *faults.Injector // nil if there are no faults
}

func newSetting(net *problem.Network, m problem.Model, options Options) (*setting, error) {
	options, err := options.completed(net, m)
	if err != nil {
		return nil, err
	}
	s := &setting{Options: options, net: net, model: m, traits: options.Transport.Traits()}
	if s.traits.RetryAfter <= 0 {
		s.traits.RetryAfter = defaultRetry
	}
	if !s.Faults.Empty() {
		if err := s.injectFaults(); err != nil {
			return nil, err
		}
	}
	s.StallAfter = cmp.Or(s.StallAfter, s.defaultStall())
	s.shared = sync.OnceValue(s.digestShared)
	return s, nil
}

func (s *setting) hosts(node int) bool { return s.Hosted == nil || s.Hosted(node) }

// nodeConfig configures a node, all but its Persist.
func (s *setting) nodeConfig(node int, sender protocol.Sender) protocol.Config {
	return protocol.Config{
		Address:     transport.Address(node),
		Build:       splits[s.Split].builder(s.Options, s.net, selection.NodeModel(s.model), node),
		Fingerprint: func() uint64 { return s.fingerprint(node) },
		Encoding:    s.Encoding,
		RetryAfter:  s.traits.RetryAfter,
		Warm:        s.Warm.state(s.net, s.Split, node),
		Sender:      sender,
	}
}

// monitorConfig configures the monitor, all but its Persist and Progress.
func (s *setting) monitorConfig(sender protocol.Sender) monitor.Config {
	config := monitor.Config{
		Net: s.net, Model: s.model, Tolerance: s.Tolerance, MaxIterations: s.MaxIterations,
		CheckEvery: s.CheckEvery, Search: s.search(), Encoding: s.Encoding,
		RetryAfter: s.traits.RetryAfter, StallAfter: s.StallAfter, DropSilent: s.DropSilent,
		Fingerprint: s.fingerprint,
		Step:        splits[s.Split].step,
		Sender:      sender,
	}
	if s.Hosted != nil {
		config.Remote = func(node int) bool { return !s.Hosted(node) }
	}
	return config
}

// search says how the planner searches for sinks.
func (s *setting) search() selection.Search {
	search := selection.Search{Routes: s.Routes, Textbook: s.Split != LinkSplit || s.Rho > 0}
	if !s.NoSearch && splits[s.Split].searches && s.model.Select == problem.Reweight {
		search.Effort, search.From = efforts[s.Effort], s.StartSinks
	}
	return search
}

// timedProgress returns the monitor's Progress for a run with the given stopwatch.
func (s *setting) timedProgress(elapsed func() time.Duration) func(*problem.Progress) {
	return func(progress *problem.Progress) {
		progress.Seconds = elapsed().Seconds()
		if s.Progress != nil {
			s.Progress(*progress)
		}
	}
}

// describe adds the options to the result of a run that is over.
func (s *setting) describe(r *problem.Result) {
	used := &r.Settings
	used.Method, used.Split, used.Rho, used.Eta = string(s.Method), string(s.Split), s.Rho, s.Eta
	used.Tolerance, used.Encoding, used.Transport, used.Workers = s.Tolerance, s.Encoding.String(), s.traits.Name, s.Workers
	if used.Routes = cmp.Or(s.Routes, problem.FewRoutes); s.search().Textbook {
		used.Routes = problem.AnyRoutes
	}
	if s.search().Effort != selection.NoSearch {
		used.Effort = string(s.Effort)
	}
	if notes := splits[s.Split].notes; notes != nil {
		r.Notes = append(r.Notes, notes(s, r)...)
	}
	if s.injector != nil {
		s.describeFaults(r)
	}
}
