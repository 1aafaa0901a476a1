package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"adalnet/problem"
	"adalnet/problem/scenario"
)

// children returns the ids of the processes that p has started.
func (p *process) children() (ids []string) {
	lists, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/children", p.Process.Pid))
	if len(lists) == 0 {
		p.t.Skip("this system does not list a process's children")
	}
	for _, list := range lists {
		text, _ := os.ReadFile(list)
		ids = append(ids, strings.Fields(string(text))...)
	}
	return ids
}

// isRunning is false for a zombie, whose command line is empty.
func isRunning(id string) bool {
	line, _ := os.ReadFile("/proc/" + id + "/cmdline")
	return len(line) > 0
}

// endlessDeployment starts a solve with two children, and waits until they are at work.
func endlessDeployment(t *testing.T, flags ...string) (parent *process, state string) {
	out, file := split(t, mixed, "--hosts=3", "--launch", "--rho=1e6", "--tol=1e-10", "--check-every=10")
	state = filepath.Join(out, "state")
	parent = solve(t, mixed, append(flags, "--deploy", file, "--checkpoint", state)...)
	awaitCheckpoint(t, filepath.Join(state, "process-host2"))
	awaitCheckpoint(t, filepath.Join(state, "process-host3"))
	return parent, state
}

// awaitCheck waits until the monitor of an endless deployment has made a check, as a child's later legs show.
func awaitCheck(t *testing.T, state string) {
	for range 2 {
		_ = os.Remove(filepath.Join(state, "process-host2", "state.ckpt"))
		awaitCheckpoint(t, filepath.Join(state, "process-host2"))
	}
}

func TestChildrenEndWithAKilledParent(t *testing.T) {
	parent, _ := endlessDeployment(t)
	ids := parent.children()
	_ = parent.Process.Kill()
	for deadline := time.Now().Add(20 * time.Second); slices.ContainsFunc(ids, isRunning); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("some of %v still run", ids)
		}
	}
	if len(ids) != 2 {
		t.Errorf("the children were %v", ids)
	}
}

func TestAKilledChildIsStartedAgain(t *testing.T) {
	const limit = "--max-iter=500"
	want := solve(t, mixed, "--rho=1e6", "--tol=1e-10", "--check-every=10", limit).ends(4, "")
	parent, _ := endlessDeployment(t, limit, "--faults=slow=s1:2ms")
	id, _ := strconv.Atoi(parent.children()[0])
	victim, err := os.FindProcess(id)
	if err != nil || victim.Kill() != nil {
		t.Fatal("the child cannot be killed")
	}
	got := parent.ends(4, "starting it again")
	if got.Status != problem.Limit || got.Objective != want.Objective || got.MaxViolation != want.MaxViolation || got.Messages != want.Messages {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestAChildThatFailsEndsTheRunWithItsBestResult(t *testing.T) {
	path := filepath.Join(t.TempDir(), "r.json")
	parent, state := endlessDeployment(t, "--out", path)
	awaitCheck(t, state)
	if err := os.Rename(filepath.Join(state, "process-host2"), filepath.Join(state, "gone")); err != nil {
		t.Fatal(err)
	}
	parent.exits(1, "aborted: process host2 ended: exit status 1")
	if got, err := scenario.ReadResult(path); err != nil || got.Status != problem.Interrupted || got.Iterations == 0 {
		t.Errorf("%+v, %v", got, err)
	}
}
