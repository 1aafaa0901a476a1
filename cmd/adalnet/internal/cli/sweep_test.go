package cli

import (
	"os"
	"slices"
	"strings"
	"testing"
)

func TestASweepTableOfFormat1Resumes(t *testing.T) {
	stored, err := os.ReadFile("testdata/sweep-1.csv")
	if err != nil {
		t.Fatal(err)
	}
	t.Chdir(tablesIn(t, relayNodes, relayLinks))
	if err := os.WriteFile("s.csv", stored, 0o600); err != nil {
		t.Fatal(err)
	}
	got := mustRun(t, "sweep", "--select", "reweight,l1", "--tau", "0,0.9,0.01", "--out", "s.csv", "--resume")
	if strings.Count(got.stderr, "\n") != 2 {
		t.Errorf("resuming solved other than the two new points:\n%s", got.stderr)
	}
	for row := range strings.Lines(string(stored)) {
		if kept := row[:strings.LastIndex(row, ",")]; !strings.Contains(experimentFile(t, "s.csv"), kept) {
			t.Errorf("resuming lost or changed the row %q", row)
		}
	}
}

func TestSweepOverLoadRoutesAndEffort(t *testing.T) {
	t.Chdir(tablesIn(t, relayNodes, relayLinks))
	args := []string{"sweep", "--load", "1,9", "--select", "l1,reweight", "--routes", "any", "--effort", "quick,thorough", "--out", "s.csv", "--resume"}
	mustRun(t, args...)
	for column, want := range map[string][]string{
		"load":   {"1", "9", "1", "1", "9", "9"},
		"effort": {"", "", "quick", "thorough", "quick", "thorough"},
		"routes": slices.Repeat([]string{"any"}, 6),
		"status": {"converged", "infeasible", "converged", "converged", "infeasible", "infeasible"},
	} {
		if got := experimentColumn(t, "s.csv", column); !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", column, got, want)
		}
	}
	if again := mustRun(t, args...); again.stderr != "" {
		t.Errorf("resuming a finished sweep solved\n%s", again.stderr)
	}
	for _, flag := range []string{"--load=0,1", "--load=1e300", "--effort=hard", "--routes=many"} {
		if got := adalnet(t, "sweep", flag); got.code != exitBadInput {
			t.Errorf("%s: %+v", flag, got)
		}
	}
}

func TestTheCurveOfRiskNamesItsSinks(t *testing.T) {
	inFadingScenario(t)
	mustRun(t, "sweep", "--max-sinks", "1:2", "--kappa", "0.01", "--report", "s.html", "--figures", ".")
	requirePhrases(t, experimentFile(t, "s.html"), "Risk against access points", "--max-sinks 2 --kappa 0.01 --open")
	experimentFile(t, "risk.svg")
}
