package e2e

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"adalnet/problem/problemtest"
)

var overIP = []string{"udp", "remote"}

func TestEachTransportAloneGivesTheRoutingOfMemory(t *testing.T) {
	want := solve(t, mixed, "--select=l1").result()
	for _, via := range append(overIP, "radio") {
		got := solve(t, mixed, "--select=l1", "--transport", via, "--encoding=msgpack").result()
		if wantSame(t, got, want); got.Carrier["frames"] == 0 {
			t.Errorf("%s carried %v", via, got.Carrier)
		}
	}
}

func TestThreeProcessesGiveTheRoutingOfMemory(t *testing.T) {
	want := solve(t, mixed, "--beta=0.8").result()
	for _, via := range overIP {
		out, file := split(t, mixed, "--hosts", freeHosts(t, 3), "--transport", via, "--beta=0.8")
		early := start(t, "node", filepath.Join(out, "host2"))
		monitor := solve(t, mixed, "--deploy", file)
		time.Sleep(200 * time.Millisecond)
		late := start(t, "node", filepath.Join(out, "host3"))
		wantSame(t, monitor.result(), want)
		early.exits(0, "")
		late.exits(0, "")
	}
}

func TestAKilledProcessGoesOnFromItsCheckpoint(t *testing.T) {
	paper20 := problemtest.SharedPath(t, "scenarios", "paper20")
	want := solve(t, paper20).result()
	for _, via := range overIP {
		out, file := split(t, paper20, "--hosts", freeHosts(t, 3), "--transport", via)
		state := func(host string) string { return filepath.Join(out, host+"-state") }
		node := func(host string) *process {
			return start(t, "node", filepath.Join(out, host), "--checkpoint", state(host), "--resume")
		}
		victim, other, monitor := node("host2"), node("host3"), solve(t, paper20, "--deploy", file, "--checkpoint", state("host1"))
		awaitCheckpoint(t, state("host2"))
		_ = victim.Process.Kill()
		victim.exits(-1, "")
		revived := node("host2")
		wantSame(t, monitor.result(), want)
		revived.exits(0, "")
		other.exits(0, "")
	}
}

func awaitCheckpoint(t *testing.T, dir string) {
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(time.Millisecond) {
		if saved, _ := filepath.Glob(filepath.Join(dir, "[^.]*")); len(saved) > 0 {
			return
		}
	}
	t.Fatal("no checkpoint was written")
}

func TestTheMixedExampleFindsTheCentralOptimum(t *testing.T) {
	problemtest.RequireTool(t, "clp")
	want := solve(t, mixed, "--select=l1", "--method=central").result()
	got := solve(t, mixed, "--select=l1", "--deploy", filepath.Join(mixed, "deploy.toml")).result()
	if math.Abs(got.Objective-want.Objective) > 1e-3 || got.Settings.Transport != "udp+radio" || !strings.HasPrefix(got.Settings.Encoding, "int32") {
		t.Errorf("objective %v with %+v, but the optimum is %v", got.Objective, got.Settings, want.Objective)
	}
	if c := got.Carrier; c["radio_frames_lost"] == 0 || c["radio_longest_payload"] > 104 || c["radio_over_limit"] > 0 {
		t.Errorf("the radio lost nothing, or exceeded its limit: %v", c)
	}
}

func TestProcessesThatDisagreeSaySo(t *testing.T) {
	out, file := split(t, mixed, "--hosts", freeHosts(t, 2))
	node, monitor := start(t, "node", filepath.Join(out, "host2"), "--beta=0.5"), solve(t, mixed, "--deploy", file)
	monitor.exits(2, "settings")
	node.exits(2, "settings")

	_ = os.WriteFile(filepath.Join(out, "run.key"), []byte(strings.Repeat("another key ", 3)), 0o600)
	node, monitor = start(t, "node", filepath.Join(out, "host2"), "--timeout=2s"), solve(t, mixed, "--deploy", file, "--timeout=2s")
	monitor.exits(4, "key or node table differs")
	node.exits(4, "--timeout")
}

func TestAHostWithAnotherKeyIsNotDroppedAsSilent(t *testing.T) {
	for _, via := range overIP {
		t.Run(via, func(t *testing.T) {
			t.Parallel()
			out, file := split(t, mixed, "--hosts", freeHosts(t, 2), "--transport", via, "--drop-silent", "--stall-after=4s")
			_ = os.WriteFile(filepath.Join(out, "host2", "run.key"), []byte(strings.Repeat("another key ", 3)), 0o600)
			start(t, "node", filepath.Join(out, "host2"))
			if got := solve(t, mixed, "--deploy", file).ends(4, "key or node table differs"); got.Lost != nil {
				t.Errorf("%s without %v: %v", got.Status, got.Lost, got.Notes)
			}
		})
	}
}

func TestBadCommandLines(t *testing.T) {
	out, file := split(t, mixed, "--hosts=2")
	unshared := filepath.Join(out, "unshared.toml")
	_ = os.WriteFile(unshared, []byte("format = 1\n[settings]\nout = 'x'\n[[process]]\nname = 'a'"), 0o600)
	for cause, args := range map[string][]string{
		"not one of memory":          {"solve", mixed, "--transport=tcp"},
		"--parts needs":              {"solve", mixed, "--parts=2"},
		"--real-time needs":          {"solve", mixed, "--real-time"},
		"cannot go with --deploy":    {"solve", mixed, "--transport=udp", "--deploy", file},
		"means nothing":              {"solve", mixed, "--method=central", "--deploy", file},
		`:3: setting "out"`:          {"solve", mixed, "--deploy", unshared},
		`may be one of ["host2"]`:    {"node", mixed, "--deploy", file},
		"is part of `adalnet solve":  {"node", mixed, "--deploy", file, "--process=host1"},
		"no use for a deployment":    {"node", filepath.Join(out, "host2"), "--method=central"},
		"use --force":                {"split", mixed, "--hosts=2", "--out", out},
		"holds the scenario itself":  {"split", filepath.Join(out, "host2"), "--hosts=2", "--force", "--out", out},
		"from 1 to 10 hosts, not 11": {"split", mixed, "--hosts=11", "--out", out},
	} {
		start(t, args...).exits(2, cause)
	}
}

func TestAChildThatCannotStartEndsTheSolve(t *testing.T) {
	dir := t.TempDir()
	file := filepath.Join(dir, "deploy.toml")
	_ = os.WriteFile(file, fmt.Appendf(nil, `format = 1
process = [{name = "a", udp = "127.0.0.1:0"}, {name = "b", udp = "127.0.0.1:0", start = "child", radio = %q}]`, filepath.Join(dir, "absent")), 0o600)
	solve(t, mixed, "--deploy", file).exits(1, "process b did not start").exits(1, "absent: no such file")
}
