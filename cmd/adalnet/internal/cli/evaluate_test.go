package cli

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"adalnet/cmd/adalnet/internal/evaluation"
)

func printedEvaluation(t *testing.T, got outcome) evaluation.Evaluation {
	t.Helper()
	var score evaluation.Evaluation
	if err := json.Unmarshal([]byte(got.stdout), &score); err != nil {
		t.Fatalf("%v in %+v", err, got)
	}
	return score
}

func TestEvaluateTakesItsModelFromTheResult(t *testing.T) {
	dir := tablesIn(t, relayNodes, relayLinks)
	path := filepath.Join(dir, "r.json")
	solved := printedResult(t, mustRun(t, "solve", dir, "--risk", "semideviation", "--kappa", "0.5", "--max-sinks", "2", "--json", "--out", path))
	if same := printedEvaluation(t, mustRun(t, "evaluate", dir, path, "--json")); *same.Objective != solved.Objective {
		t.Errorf("scored %v, solved %v", *same.Objective, solved.Objective)
	}
	free := printedEvaluation(t, mustRun(t, "evaluate", dir, path, "--json", "--kappa", "0", "--select", "l1"))
	if want := solved.Objective - 0.5*float64(len(solved.SelectedSinks)); math.Abs(*free.Objective-want) > 1e-12 {
		t.Errorf("with free sinks %v, want %v", *free.Objective, want)
	}
	requirePhrases(t, mustRun(t, "evaluate", dir, path).stdout, "On 3 samples", "risk semideviation")
}

func TestEvaluateOnOtherSamples(t *testing.T) {
	path := filepath.Join(t.TempDir(), "r.json")
	routing := `{"format": 1, "status": "converged", "routing": [{"from": "s1", "to": "s2", "share": 0.5}, {"from": "s2", "to": "ap1", "share": 1}]}`
	if err := os.WriteFile(path, []byte(routing), 0o600); err != nil {
		t.Fatal(err)
	}
	got := mustRun(t, "evaluate", tablesIn(t, relayNodes, "from,to,r1,r2\ns2,ap1,1,0\n"), path, "--json")
	score := printedEvaluation(t, got)
	if score.ViolationRatio != 0.75 || score.MaxViolation != 0.2 || len(score.AbsentLinks) != 1 || score.Nodes[0].Busy != 0.5 {
		t.Errorf("without the link from s1: %+v", score)
	}
	requirePhrases(t, got.stderr, `"s1" → "s2"`, "rate of 0")

	rename := strings.NewReplacer("s2", "other").Replace
	if got := adalnet(t, "evaluate", tablesIn(t, rename(relayNodes), rename(relayLinks)), path); got.code != exitBadInput || !strings.Contains(got.stderr, `"s2"`) {
		t.Errorf("without the node s2: %+v", got)
	}
}

func TestEvaluateRefusesAnInfeasibleResult(t *testing.T) {
	dir := tablesIn(t, relayNodes, relayLinks)
	path := filepath.Join(dir, "r.json")
	adalnet(t, "solve", dir, "--tau", "2", "--out", path)
	if got := adalnet(t, "evaluate", dir, path); got.code != exitBadInput || !strings.Contains(got.stderr, "no routing") {
		t.Errorf("%+v", got)
	}
}

func TestEvaluateSaysWhoseTrafficAClosedSinkLoses(t *testing.T) {
	dir := tablesIn(t, "id,role,min_rate\na,source,0.1\nb,source,0.1\nc,source,0.2\ny,sink,\nz,sink,\n",
		"from,to,r1\na,b,1\na,y,1\nb,a,1\nb,z,1\nc,z,1\n")
	path := filepath.Join(dir, "r.json")
	// a and b each pass half of their packets to the other, so a loses 2/3 at y and b 1/3.
	routing := `{"format": 1, "settings": {"risk": "mean", "utility": "linear", "select": "reweight", "open": ["y"]}, "routing": [
		{"from": "a", "to": "b", "share": 0.5}, {"from": "a", "to": "y", "share": 0.5},
		{"from": "b", "to": "a", "share": 0.5}, {"from": "b", "to": "z", "share": 0.5}, {"from": "c", "to": "z", "share": 1}]}`
	if err := os.WriteFile(path, []byte(routing), 0o600); err != nil {
		t.Fatal(err)
	}
	score := printedEvaluation(t, mustRun(t, "evaluate", dir, path, "--closed", "y", "--json"))
	if lost := score.LostTraffic; len(lost) != 2 || lost[0].Source != "a" || math.Abs(lost[0].Share-2.0/3) > 1e-9 || math.Abs(lost[1].Share-1.0/3) > 1e-9 {
		t.Errorf("lost %+v", lost)
	}
	requirePhrases(t, mustRun(t, "evaluate", dir, path, "--closed", "y").stdout, "overflows in 33.3%", "lose 25.0% of all traffic, from 2 sources", "67%")
	requirePhrases(t, mustRun(t, "evaluate", dir, path, "--closed", "y,z").stdout, "overflows in 100.0%", "lose 100.0% of all traffic")
}
