package cli

import (
	"bytes"
	"encoding/json"
	"flag"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"adalnet/problem"
)

func faultScenario(t *testing.T) string {
	dir := filepath.Join(t.TempDir(), "scenario")
	mustRun(t, "generate", "--sources", "6", "--sinks", "3", "--samples", "20", "--seed", "1", "--out", dir)
	return dir
}

func solveUnderFaults(t *testing.T, code int, dir string, flags ...string) (result problem.Result) {
	t.Helper()
	got := adalnet(t, append([]string{"solve", dir, "--json"}, flags...)...)
	if err := json.Unmarshal([]byte(got.stdout), &result); err != nil || got.code != code {
		t.Fatalf("%v: exit %d, %v\n%s", flags, got.code, err, got.stderr)
	}
	return result
}

func TestFaultsLeaveTheRoutingAloneOnEveryTransport(t *testing.T) {
	dir, path := faultScenario(t), filepath.Join(t.TempDir(), "plan")
	if err := os.WriteFile(path, []byte("format = 1\n[[noise]]\ndrop = 0.02\ndup = 0.1\n[[crash]]\nnode = 's3'\nat = 4\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	flags := []string{"--select", "l1", "--encoding", "int32", "--max-iter", "6", "--tol", "1e-9"}
	want := solveUnderFaults(t, exitStoppedEarly, dir, flags...)
	for _, via := range []string{"memory", "udp", "remote", "radio"} {
		got := solveUnderFaults(t, exitStoppedEarly, dir, append(flags, "--transport", via, "--faults", path, "--seed", "5")...)
		if !slices.Equal(got.Routing, want.Routing) || got.Restarts != 1 || got.Drops == 0 {
			t.Errorf("over %s: %d restarts, %d drops, routing %v", via, got.Restarts, got.Drops, got.Routing)
		}
		if s := got.Settings; s.Faults != "drop=0.02,dup=0.1,crash=s3@4" || s.Seed != 5 || s.Transport != via {
			t.Errorf("settings %+v", s)
		}
	}
}

func TestADeadNodeStallsTheRunOrIsDropped(t *testing.T) {
	dir := faultScenario(t)
	flags := []string{"solve", dir, "--select", "l1", "--faults", "die=s3@4", "--stall-after", "1s"}
	if got := adalnet(t, flags...); got.code != exitStoppedEarly || !strings.Contains(got.stdout, `silent: ["s3"]`) {
		t.Errorf("%+v", got)
	}
	page := filepath.Join(t.TempDir(), "page.html")
	if got := solveUnderFaults(t, exitOK, dir, append(flags[2:], "--drop-silent", "--report", page)...); !slices.Equal(got.Lost, []string{"s3"}) {
		t.Errorf("lost: %v", got.Lost)
	}
}

func TestBadFaultFlagsAreBadInput(t *testing.T) {
	dir := faultScenario(t)
	for cause, flags := range map[string][]string{
		"drop must be from 0 to 1": {"--faults", "drop=2"},
		`no node "s99"`:            {"--faults", "crash=s99@1"},
		"missing.toml":             {"--faults", "missing.toml"},
		"not one of drop":          {"--faults", "loss=0.1"},
		"means nothing":            {"--faults", "drop=0.1", "--method", "central"},
	} {
		if got := adalnet(t, append([]string{"solve", dir}, flags...)...); got.code != exitBadInput || !strings.Contains(got.stderr, cause) {
			t.Errorf("%v: %+v", flags, got)
		}
	}
}

// killAtRandom runs the program until it has written a new checkpoint and a little
// longer, and then kills it. It reports whether the program was still running.
func killAtRandom(t *testing.T, random *rand.Rand, checkpoint string, args []string) bool {
	before, _ := os.ReadFile(checkpoint)
	program := exec.CommandContext(t.Context(), os.Args[0], append([]string{"-test.run=^TestKilledRunsResume$", "--"}, args...)...)
	if err := program.Start(); err != nil {
		t.Fatal(err)
	}
	exited := make(chan struct{})
	go func() {
		defer close(exited)
		_ = program.Wait() // its state says how it ended
	}()
	for saved := before; bytes.Equal(saved, before); saved, _ = os.ReadFile(checkpoint) {
		select {
		case <-exited:
			return false
		case <-time.After(time.Millisecond):
		}
	}
	time.Sleep(time.Duration(random.Int64N(int64(100 * time.Millisecond))))
	_ = program.Process.Kill() // it may have finished
	<-exited
	return !program.ProcessState.Exited()
}

func TestKilledRunsResume(t *testing.T) {
	if flag.Arg(0) == "solve" { // this is the program that gets killed
		Run(t.Context(), flag.Args(), os.Stdout, os.Stderr)
		return
	}
	dir, folder, random := faultScenario(t), t.TempDir(), rand.New(rand.NewPCG(1, 2))
	flags := []string{"--tol", "1e-7", "--check-every", "5"}
	want := solveUnderFaults(t, exitOK, dir, flags...)
	flags = append(flags, "--checkpoint", folder, "--resume")
	slowly := append([]string{"solve", dir, "--faults", "delay=5ms,realtime"}, flags...)
	kills := 0
	for kills < 6 && killAtRandom(t, random, filepath.Join(folder, "state.ckpt"), slowly) {
		kills++
	}
	got := solveUnderFaults(t, exitOK, dir, flags...)
	resumed := slices.ContainsFunc(got.Events, func(e problem.Event) bool { return e.Kind == "resume" })
	if kills == 0 || !resumed || !slices.Equal(got.Routing, want.Routing) || got.Iterations != want.Iterations {
		t.Errorf("after %d kills and events %v: %v in %d iterations, want %v in %d", kills, got.Events, got.Routing, got.Iterations, want.Routing, want.Iterations)
	}
}
