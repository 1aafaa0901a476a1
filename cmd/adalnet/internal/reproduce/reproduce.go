// Package reproduce repeats the paper's studies on generated data, and tests
// each of its findings on every seed.
package reproduce

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync"

	"adalnet/cmd/adalnet/internal/chart"
	"adalnet/problem"
	"adalnet/problem/scenario"
)

// MaxSeeds is the most seeds that one run takes.
const MaxSeeds = 1000

// study is one scenario of the paper and what the paper finds on it.
type study struct {
	name, heading string
	setup         []string // paragraphs
	layout        func(seed uint64) scenario.Layout
	findings      []finding
	// run returns one observation for each finding.
	run func(bench) ([]observation, error)
}

// finding is a claim of the paper with the test that decides it here.
type finding struct {
	figures string // in the paper; empty for a control that it lacks
	topic   string
	claim   string // paraphrased
	test    string // empty for a figure that only shows the data
	columns []string
}

// observation is what one seed shows about one finding.
type observation struct {
	held  bool
	cells []string // one for each of the finding's columns
	plots []chart.Figure
}

var studies = []study{formulations, convergence, selection, testbed}

// Studies returns the names of the studies.
func Studies() []string {
	var names []string
	for _, s := range studies {
		names = append(names, s.name)
	}
	return names
}

// Options say what to reproduce.
type Options struct {
	Studies   []string
	FirstSeed uint64
	Seeds     int // how many, counting up from FirstSeed
	// Progress is called, by one goroutine at a time, when a study has run on a seed.
	Progress func(study string, seed uint64, done, total int)
}

// trial is one study on one seed.
type trial struct {
	study        *study
	seed         uint64
	net          *problem.Network
	observations []observation
	undecided    error // why there are no observations
}

// Outcome holds the trials, by study and then by seed.
type Outcome struct{ trials [][]*trial }

// Validate checks the options. Its errors wrap [problem.ErrInvalid].
func (o Options) Validate() error {
	for _, name := range o.Studies {
		if !slices.Contains(Studies(), name) {
			return problem.Invalidf("study %q is not one of %s", name, strings.Join(Studies(), ", "))
		}
	}
	if len(o.Studies) == 0 || o.Seeds < 1 || o.Seeds > MaxSeeds {
		return problem.Invalidf("want at least one study, and from 1 to %d seeds", MaxSeeds)
	}
	return nil
}

// Run runs the studies on all cores. A finding that does not hold is no error.
func Run(ctx context.Context, options Options) (*Outcome, error) {
	if err := options.Validate(); err != nil {
		return nil, err
	}
	outcome := new(Outcome)
	for k, s := range studies {
		if slices.Contains(options.Studies, s.name) {
			trials := make([]*trial, options.Seeds)
			for n := range trials {
				trials[n] = &trial{study: &studies[k], seed: options.FirstSeed + uint64(n)}
			}
			outcome.trials = append(outcome.trials, trials)
		}
	}
	return outcome, runAll(ctx, slices.Concat(outcome.trials...), options)
}

func runAll(ctx context.Context, trials []*trial, options Options) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	var (
		group sync.WaitGroup
		mutex sync.Mutex
		done  int
	)
	cores := make(chan struct{}, runtime.GOMAXPROCS(0))
	for _, t := range trials {
		if cores <- struct{}{}; ctx.Err() != nil {
			break
		}
		group.Go(func() {
			defer func() { <-cores }()
			if err := t.run(ctx); err != nil {
				cancel(fmt.Errorf("%s, seed %d: %w", t.study.name, t.seed, err))
				return
			}
			mutex.Lock()
			defer mutex.Unlock()
			done++
			options.Progress(t.study.name, t.seed, done, len(trials))
		})
	}
	group.Wait()
	return context.Cause(ctx)
}

func (t *trial) run(ctx context.Context) (err error) {
	if t.net, err = scenario.Generate(t.study.layout(t.seed)); err != nil {
		return err
	}
	t.observations, err = t.study.run(bench{ctx, t.net, t.seed})
	if errors.Is(err, errUndecided) {
		t.undecided, err = err, nil
	}
	return err
}
