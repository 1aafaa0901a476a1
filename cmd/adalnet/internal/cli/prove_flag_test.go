package cli

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"adalnet/problem"
	"adalnet/problem/problemtest"
)

// hubScenario has a sink for each source, to which reweighting keeps, and a hub that would do for all.
func hubScenario(t *testing.T) string {
	t.Helper()
	dir := t.TempDir()
	for name, text := range map[string]string{
		"nodes.csv": "id,role,min_rate,cost\na,source,0.2,\nb,source,0.2,\napa,sink,,\napb,sink,,\nhub,sink,,1.5\n",
		"links.csv": "from,to,r1\na,apa,1\nb,apb,1\na,hub,0.5\nb,hub,0.5\n",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func TestProveAdoptsABetterChoiceUnderAnyMethod(t *testing.T) {
	problemtest.RequireTool(t, "clp")
	problemtest.RequireTool(t, "cbc")
	for _, flags := range [][]string{{"--method", "central"}, {"--no-search", "--verify"}, {"--split", "paper"}, {"--select", "exact"}} {
		var got problem.Result
		if err := json.Unmarshal([]byte(mustRun(t, append([]string{"solve", hubScenario(t), "--prove", "--json"}, flags...)...).stdout), &got); err != nil {
			t.Fatal(err)
		}
		if !slices.Equal(got.SelectedSinks, []string{"hub"}) || got.Gap > got.Settings.Tolerance || got.Settings.Open != nil {
			t.Errorf("%v: selected %v with a gap of %g, under %+v", flags, got.SelectedSinks, got.Gap, got.Settings)
		}
		if got.SelectionBound == nil || *got.SelectionBound > 0.15+1e-9 || math.Abs(*got.SelectionBound/0.15-1) > got.Settings.Tolerance {
			t.Errorf("%v: the selection bound is %v", flags, got.SelectionBound)
		}
		if adopted := strings.Contains(strings.Join(got.Notes, ""), "better choice"); adopted == (flags[1] == "exact") {
			t.Errorf("%v: the notes are %q", flags, got.Notes)
		}
	}
}

func TestProveIsRefusedBeforeTheSolve(t *testing.T) {
	dir := hubScenario(t)
	if got := adalnet(t, "solve", dir, "--prove", "--select", "l1"); got.code != exitBadInput || got.stdout != "" || !strings.Contains(got.stderr, "--prove: select l1") {
		t.Errorf("under l1: %+v", got)
	}
	onlyCLP := t.TempDir()
	if err := os.Symlink(problemtest.RequireTool(t, "clp"), filepath.Join(onlyCLP, "clp")); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PATH", onlyCLP)
	if got := adalnet(t, "solve", dir, "--prove"); got.code == exitOK || got.stdout != "" || !strings.Contains(got.stderr, "apt install coinor-cbc") {
		t.Errorf("without CBC: %+v", got)
	}
}

func TestAProofOutOfTimeKeepsTheResultAndItsBound(t *testing.T) {
	problemtest.RequireTool(t, "clp")
	problemtest.RequireTool(t, "sh")
	early := t.TempDir()
	if err := os.WriteFile(filepath.Join(early, "cbc"), []byte("#!/bin/sh\necho Stopped on time >status.txt\n"), 0o700); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PATH", early+string(os.PathListSeparator)+os.Getenv("PATH"))
	var got problem.Result
	if err := json.Unmarshal([]byte(mustRun(t, "solve", hubScenario(t), "--method", "central", "--prove", "--timeout", "1h", "--json").stdout), &got); err != nil {
		t.Fatal(err)
	}
	if got.SelectionBound == nil || *got.SelectionBound > 0.15 || !strings.Contains(strings.Join(got.Notes, ""), "more time may raise") {
		t.Errorf("the selection bound is %v, with the notes %q", got.SelectionBound, got.Notes)
	}
}
