package actors_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"adalnet/actors"
	"adalnet/problem"
)

// interrupted runs until it has made so many checks.
func interrupted(t *testing.T, net *problem.Network, m problem.Model, options actors.Options, checks int) *problem.Result {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	options.Progress = func(problem.Progress) {
		if checks--; checks == 0 {
			cancel()
		}
	}
	result, err := actors.Solve(ctx, net, m, options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func count(events []problem.Event, kind string) int {
	return len(slices.DeleteFunc(slices.Clone(events), func(e problem.Event) bool { return e.Kind != kind }))
}

func TestAResumedRunEndsAsAnUnbrokenOne(t *testing.T) {
	net, m := generated(t, 8, 2), problem.DefaultModel()
	for _, split := range bothSplits {
		options := actors.Options{Split: split, MaxIterations: 400}
		want := solved(t, net, m, options)
		options.Checkpoint, options.Resume = t.TempDir(), true
		for limit := 7; limit < want.Iterations; limit += 1 + want.Iterations/8 {
			short := options
			short.MaxIterations, short.Workers = limit, 1+limit%3
			if got := solved(t, net, m, short); got.Iterations != limit || got.Status != problem.Limit && got.Status != problem.Converged { // a leg cut short may do
				t.Fatalf("split %s: %s after %d iterations, with a limit of %d", split, got.Status, got.Iterations, limit)
			}
		}
		for range 2 { // the second resumes a run that has finished
			got := solved(t, net, m, options)
			if err := sameResult(got, want); err != nil || count(got.Events, "resume") < 2 || got.Retransmissions > 0 {
				t.Errorf("split %s: %d retransmissions, events %v: %v", split, got.Retransmissions, got.Events, err)
			}
		}
	}
}

func TestAResumedRunKeepsToALowerLimit(t *testing.T) {
	options := actors.Options{Checkpoint: t.TempDir(), Resume: true, CheckEvery: 10, Tolerance: 1e-10, Rho: 100, Eta: 0.1, MaxIterations: 20}
	solved(t, diamond(t), l1Model(), options) // leaves the order for iterations 11 to 20
	for limit, want := range map[int]int{13: 13, 5: 10} {
		options.MaxIterations = limit
		if got := solved(t, diamond(t), l1Model(), options); got.Status != problem.Limit || got.Iterations != want {
			t.Errorf("%s after %d iterations, with a limit of %d", got.Status, got.Iterations, limit)
		}
	}
}

func TestAResumedRunDoesNotCrashAgain(t *testing.T) {
	net, options := generated(t, 8, 2), actors.Options{CheckEvery: 3, Tolerance: 1e-6}
	want := converged(t, net, l1Model(), options)
	options.Checkpoint, options.Resume, options.Faults = t.TempDir(), true, plan(t, "drop=0.1,crash=s1@2")
	interrupted(t, net, l1Model(), options, 3)
	got := converged(t, net, l1Model(), options)
	if err := sameResult(got, want); err != nil || got.Restarts != 1 || count(got.Events, "crash") > 0 {
		t.Errorf("%d restarts, events %v: %v", got.Restarts, got.Events, err)
	}
}

func TestAStalledRunCanBeResumed(t *testing.T) {
	net, options := diamond(t), actors.Options{CheckEvery: 2, Tolerance: 1e-6}
	want := converged(t, net, l1Model(), options)
	options.Checkpoint, options.Resume = t.TempDir(), true
	dying := options
	dying.Faults = plan(t, "die=b@5")
	if got := solved(t, net, l1Model(), dying); got.Status != problem.Stalled {
		t.Fatal(got.Status)
	}
	if err := sameResult(converged(t, net, l1Model(), options), want); err != nil {
		t.Error(err)
	}
}

func TestLostNodesStayLostInAResumedRun(t *testing.T) {
	options := actors.Options{CheckEvery: 2, Tolerance: 1e-6, DropSilent: true, Faults: plan(t, "die=b@3")}
	want := converged(t, diamond(t), l1Model(), options)
	options.Checkpoint, options.Resume, options.MaxIterations = t.TempDir(), true, 4
	solved(t, diamond(t), l1Model(), options) // leaves the order that sets the survivors up
	options.Faults, options.MaxIterations, options.Workers = plan(t, ""), 0, 4
	if got := converged(t, diamond(t), l1Model(), options); !slices.Equal(got.Routing, want.Routing) || !slices.Equal(got.Lost, want.Lost) {
		t.Errorf("%v without %v, want %v", got.Routing, got.Lost, want.Routing)
	}
}

func TestACheckpointOfAnotherProblemIsLeftAlone(t *testing.T) {
	dir := t.TempDir()
	converged(t, diamond(t), l1Model(), actors.Options{Checkpoint: dir})
	before, _ := os.ReadFile(filepath.Join(dir, "state.ckpt"))
	otherModel, otherRate := l1Model(), diamond(t)
	otherModel.Beta = 0.8
	otherRate.Links[2].Rates[1] += 1e-12
	for _, resume := range []bool{true, false} {
		for name, c := range map[string]trial{
			"model":  {net: diamond(t), model: otherModel},
			"rate":   {net: otherRate, model: l1Model()},
			"nodes":  {net: generated(t, 3, 1), model: l1Model()},
			"method": {net: diamond(t), model: l1Model(), options: actors.Options{Method: actors.ADMM}},
		} {
			c.options.Checkpoint, c.options.Resume = dir, resume
			if _, err := actors.Solve(t.Context(), c.net, c.model, c.options); !errors.Is(err, problem.ErrInvalid) || !strings.Contains(err.Error(), "another problem") {
				t.Errorf("another %s, resume %v: %v", name, resume, err)
			}
		}
	}
	if after, _ := os.ReadFile(filepath.Join(dir, "state.ckpt")); len(before) == 0 || !slices.Equal(before, after) {
		t.Error("the checkpoint has changed")
	}
}

func TestStartingOverKeepsTheCheckpoint(t *testing.T) {
	options := actors.Options{Checkpoint: t.TempDir()}
	converged(t, diamond(t), l1Model(), options)
	before, _ := os.ReadFile(filepath.Join(options.Checkpoint, "state.ckpt"))
	again := converged(t, diamond(t), l1Model(), options)
	kept, err := os.ReadFile(filepath.Join(options.Checkpoint, "state.ckpt.previous"))
	if err != nil || !slices.Equal(before, kept) || !strings.Contains(strings.Join(again.Notes, ""), "state.ckpt.previous") {
		t.Errorf("%v; notes %v", err, again.Notes)
	}
}
