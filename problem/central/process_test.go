//go:build unix

package central_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"adalnet/problem"
	"adalnet/problem/central"
	"adalnet/problem/problemtest"
)

// fake puts a shell script before the real program on the PATH.
func fake(t *testing.T, program, script string) {
	t.Helper()
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, program), []byte("#!/bin/sh\n"+script+"\n"), 0o700); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PATH", dir+string(os.PathListSeparator)+os.Getenv("PATH"))
}

func TestAMissingProgramSaysWhatToInstall(t *testing.T) {
	t.Setenv("PATH", "")
	exact := model(func(m *problem.Model) { m.Select = problem.Exact })
	for _, program := range []string{"clp", "cbc"} {
		_, err := central.Solve(t.Context(), chain(t, 0.1, 0.1), exact, central.Options{})
		if !errors.Is(err, exec.ErrNotFound) || !strings.Contains(err.Error(), "coinor-"+program) {
			t.Errorf("without %s: %v", program, err)
		}
		fake(t, program, "")
	}
}

func TestAFailingSolverIsAnError(t *testing.T) {
	problemtest.RequireTool(t, "clp")
	genuine, _ := exec.LookPath("clp")
	for script, want := range map[string]string{
		"echo out of; echo memory; exit 7": "out of | memory",
		"kill -KILL $$":                    "crashed",
		"true":                             "no readable solution",
		"echo Optimal >status.txt; echo short >values.bin":          "6 bytes",
		genuine + ` "$@"; echo Stopped on difficulties >status.txt`: "difficulties",
		// Infeasibility is not taken on the solver's word.
		"[ -e lied ] && exec " + genuine + ` "$@"; : >lied; echo Infeasible >status.txt`: "to prove",
	} {
		fake(t, "clp", script)
		if _, err := central.Solve(t.Context(), chain(t, 0.1, 0.1), problem.DefaultModel(), central.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", script, err, want)
		}
	}
}

func TestCLPGetsASecondTryAfterDifficulties(t *testing.T) {
	genuine := problemtest.RequireTool(t, "clp")
	fake(t, "clp", "[ -e tried ] && exec "+genuine+` "$@"; : >tried; echo Stopped on difficulties >status.txt; : >values.bin`)
	if got := solve(t, chain(t, 0.6, 0.6), problem.DefaultModel()); got.Status != problem.Infeasible {
		t.Errorf("status %s", got.Status)
	}
}

func TestCBCThatDoesNotStateItsGapIsTakenToHaveUsedIt(t *testing.T) {
	fake(t, "cbc", problemtest.RequireTool(t, "cbc")+` "$@" | grep -v Cbc0011I`)
	const tolerance = 0.2
	m := model(func(m *problem.Model) { m.Select, m.Kappa = problem.Exact, 10 })
	got := solveWith(t, chain(t, 0.1, 0.1), m, central.Options{Tolerance: tolerance})
	if allowed := tolerance / 4 * got.Objective; got.Status != problem.Converged || got.LowerBound > got.Objective-allowed {
		t.Errorf("%s at %g with a bound of %g, though CBC may stop %g short", got.Status, got.Objective, got.LowerBound, allowed)
	}
}

func TestCBCGetsASecondTryWithoutItsCutoff(t *testing.T) {
	fake(t, "cbc", `case "$*" in *-cutoff*) exit 134;; esac; exec `+problemtest.RequireTool(t, "cbc")+` "$@"`)
	if got := solve(t, chain(t, 0.1, 0.1), model(func(m *problem.Model) { m.Select = problem.Exact })); got.Status != problem.Converged {
		t.Errorf("status %s", got.Status)
	}
}

func TestCancellingEndsTheChildAndKeepsTheBestSoFar(t *testing.T) {
	problemtest.RequireTool(t, "clp")
	pidFile, scratch := filepath.Join(t.TempDir(), "pid"), t.TempDir()
	fake(t, "cbc", "trap '' INT; echo $$ >"+pidFile+"; exec sleep 60")
	t.Setenv("TMPDIR", scratch)
	ctx, cancel := context.WithCancel(t.Context())
	child := make(chan int, 1)
	go func() {
		defer cancel()
		for ; ctx.Err() == nil; time.Sleep(5 * time.Millisecond) {
			text, _ := os.ReadFile(pidFile)
			if pid, err := strconv.Atoi(strings.TrimSpace(string(text))); err == nil {
				child <- pid
				return
			}
		}
	}()
	result, err := central.Solve(ctx, chain(t, 0.1, 0.1), model(func(m *problem.Model) { m.Select = problem.Exact }), central.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if result.Status != problem.Interrupted || len(result.Routing) != 2 || result.MaxViolation > 1e-9 || math.IsInf(result.LowerBound, 0) {
		t.Errorf("got %+v", result)
	}
	if err := syscall.Kill(<-child, 0); !errors.Is(err, syscall.ESRCH) {
		t.Errorf("the child is still there: %v", err)
	}
	if left, _ := os.ReadDir(scratch); len(left) > 0 {
		t.Errorf("left %v behind", left)
	}
}

func TestASolverOutOfTimeIsNotBelievedInfeasible(t *testing.T) {
	fake(t, "clp", "echo Infeasible >status.txt; exec sleep 60")
	ctx, cancel := context.WithTimeout(t.Context(), 200*time.Millisecond)
	defer cancel()
	result, err := central.Solve(ctx, chain(t, 0.1, 0.1), problem.DefaultModel(), central.Options{})
	if err != nil || result.Status != problem.Limit {
		t.Errorf("got %+v, %v", result, err)
	}
}

func TestCBCThatStopsBeforeTheDeadlineIsOutOfTime(t *testing.T) {
	fake(t, "cbc", problemtest.RequireTool(t, "cbc")+` "$@"; echo Stopped on time >status.txt`)
	ctx, cancel := context.WithTimeout(t.Context(), time.Hour)
	defer cancel()
	net, m := chain(t, 0.1, 0.1), model(func(m *problem.Model) { m.Select = problem.Exact })
	result, err := central.Solve(ctx, net, m, central.Options{})
	if err != nil || result.Status != problem.Limit || len(result.Routing) != 2 {
		t.Fatalf("got %+v, %v", result, err)
	}
	proof, err := central.Prove(ctx, net, m, routingOf(t, net, result), central.Options{})
	if !errors.Is(err, context.DeadlineExceeded) || !(proof.Bound > 0 && proof.Bound <= result.Objective) {
		t.Errorf("got %+v, %v; the optimum is %g", proof, err, result.Objective)
	}
}

func TestAProofTakesNoBoundFromACBCThatWentWrong(t *testing.T) {
	genuine := problemtest.RequireTool(t, "cbc")
	net, m := chain(t, 0.1, 0.1), model(func(m *problem.Model) { m.Select = problem.Exact })
	want := solve(t, net, m)
	claim := func(bound float64) string {
		return fmt.Sprintf("echo Cbc0010I After 9 nodes, best possible %g;", bound)
	}
	for name, script := range map[string]string{
		"crash":                  claim(want.Objective) + "exit 134",
		"infeasible":             claim(want.Objective) + "echo Infeasible >status.txt; : >values.bin",
		"above a known solution": genuine + ` "$@";` + claim(2*want.Objective) + "echo Stopped on iterations >status.txt",
	} {
		fake(t, "cbc", script)
		// What is left is the bound of the relaxation, which is weak here.
		if proof, _ := central.Prove(t.Context(), net, m, routingOf(t, net, want), central.Options{}); !(proof.Bound > 0 && proof.Bound < 0.99*want.Objective) {
			t.Errorf("%s: a bound of %g, and the optimum is %g", name, proof.Bound, want.Objective)
		}
	}
}
