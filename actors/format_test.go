package actors_test

import (
	"flag"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"adalnet/actors"
	"adalnet/problem"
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
