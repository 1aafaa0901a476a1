package actors_test

import (
	"flag"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"adalnet/actors"
	"adalnet/problem"
	"adalnet/problem/scenario"
)

var writeCheckpoints = flag.Bool("write-checkpoints", false, "make any stored checkpoint that is missing")

// The stored checkpoints are from before the last leg of a run. That leg converges
// again only if the whole state is read back.
func TestCheckpointsOfFormat1StillResume(t *testing.T) {
	m := problem.Model{Risk: "avar", Beta: 0.9, Theta: 1, Kappa: 0.1, Utility: problem.Linear, Select: problem.Reweight}
	for _, split := range bothSplits {
		t.Run(string(split), func(t *testing.T) {
			stored := filepath.Join("testdata", "format1", string(split))
			if _, err := os.Stat(stored); err != nil && *writeCheckpoints {
				converged(t, diamond(t), m, actors.Options{Split: split, Checkpoint: stored, CheckEvery: 4})
			}
			options := actors.Options{Split: split, Checkpoint: t.TempDir(), Resume: true, CheckEvery: 4, Routes: problem.AnyRoutes}
			if err := os.CopyFS(options.Checkpoint, os.DirFS(stored)); err != nil {
				t.Fatal(err)
			}
			got := converged(t, diamond(t), m, options)
			resume := slices.IndexFunc(got.Events, func(e problem.Event) bool { return e.Kind == "resume" })
			if resume < 0 || got.Events[resume].Iteration == 0 || got.Iterations != got.Events[resume].Iteration+4 {
				t.Errorf("%d iterations, with events %v", got.Iterations, got.Events)
			}
			// One sink can serve all without overflow, so the optimum is its price.
			if problem.Gap(got.Objective, m.Kappa) > 1e-3 || len(got.SelectedSinks) != 1 {
				t.Errorf("objective %v with %v", got.Objective, got.SelectedSinks)
			}
		})
	}
}

// The stored runs were stopped while they chose sinks. From its first 440 iterations on,
// the best set of each is ap6 and ap8, which is optimal.
func TestASearchOfFormat1GoesOn(t *testing.T) {
	stored := filepath.Join("testdata", "format1", "search")
	net, err := scenario.Load(stored)
	if err != nil {
		t.Fatal(err)
	}
	m := problem.DefaultModel()
	m.Kappa = 0.3
	for stage, fromBest := range map[string]bool{"reweighting": false, "settling": true, "trying": true} {
		t.Run(stage, func(t *testing.T) {
			options := actors.Options{Checkpoint: t.TempDir(), Resume: true}
			if err := os.CopyFS(options.Checkpoint, os.DirFS(filepath.Join(stored, stage))); err != nil {
				t.Fatal(err)
			}
			got := converged(t, net, m, options)
			if problem.Gap(got.Objective, 0.6) > 1e-3 || fromBest && !slices.Equal(got.SelectedSinks, []string{"ap6", "ap8"}) {
				t.Errorf("objective %v with %v", got.Objective, got.SelectedSinks)
			}
			resumed := got.Events[len(got.Events)-1]
			if resumed.Kind != "resume" || resumed.Iteration < 250 {
				t.Fatalf("events %v", got.Events)
			}
			// The stored leg is repeated. The next is on the best set, whose iterates need no mending.
			repeated := slices.IndexFunc(got.History, func(p problem.Progress) bool { return p.Iteration > resumed.Iteration })
			if next := got.History[repeated+1]; fromBest && (next.Sinks != 2 || problem.Gap(next.Objective, 0.6) > 1e-3) {
				t.Errorf("goes on with %+v", next)
			}
		})
	}
}
