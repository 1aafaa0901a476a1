package cli

import (
	"context"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"adalnet/cmd/adalnet/internal/inspection"
	"adalnet/problem/problemtest"
	"adalnet/problem/scenario"
)

func scenarioFolder(t *testing.T, nodes, links string) string {
	t.Helper()
	dir := t.TempDir()
	for name, text := range map[string]string{"nodes.csv": nodes, "links.csv": links} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func TestInspectFindsWhatIsWrong(t *testing.T) {
	dir := scenarioFolder(t,
		"id,role,min_rate\na,source,0.1\nb,source,0.9\n\x1b[2Jlost,source,0.1\nz,sink,\nidle,sink,\n",
		"from,to,r1,r2\na,z,1,0\nb,z,0.6,0.8\na,b,0.5,0.5\n\x1b[2Jlost,a,0,0\n")
	var got inspection.Report
	if err := json.Unmarshal([]byte(mustRun(t, "inspect", dir, "--json", "--top", "1").stdout), &got); err != nil {
		t.Fatal(err)
	}
	if got.Links != 4 || got.Parts != 2 || got.DeadLinks != 1 || got.OutDegree != (inspection.Spread{Least: 1, Median: 1, Mean: 4.0 / 3, Most: 2}) ||
		!reflect.DeepEqual(got.Erratic, []inspection.Link{{From: "a", To: "z", Mean: 0.5, Deviation: 0.5, Outage: 0.5}}) {
		t.Errorf("got %+v", got)
	}
	text := mustRun(t, "inspect", dir).stdout
	for _, want := range []string{`no path to a sink: "\x1b[2Jlost"`, "nobody reaches: idle", "its best link carries 0.7"} {
		if !strings.Contains(text, want) || strings.Contains(text, "\x1b") {
			t.Errorf("want %q, and no escape code, in\n%s", want, text)
		}
	}
}

func TestGenerateOnGivenPositions(t *testing.T) {
	given := scenarioFolder(t, "id,role,min_rate,x,y\n=a,source,0.2,0,0\nz,sink,,10,0\n", "")
	out := t.TempDir()
	mustRun(t, "generate", "--positions", filepath.Join(given, "nodes.csv"), "--wall", "5,-1,5,1,10", "--fading", "0", "--samples", "1", "--out", out)
	net, err := scenario.Load(out)
	if err != nil || net.Nodes[0].ID != "=a" || net.Nodes[0].MinRate != 0.2 || net.Links[0].Rates[0] != 0.345 {
		t.Errorf("got %+v, %v", net, err)
	}
}

func TestGenerateVouchesOnlyForAConnectedNetwork(t *testing.T) {
	star := []string{"generate", "--shape", "star", "--spread", "10", "--samples", "1", "--out", t.TempDir()}
	requirePhrases(t, mustRun(t, star...).stdout, "1 sink, 20 links", "from 0.005 to 0.05, which the network can carry")
	if cut := mustRun(t, append(star, "--spacing", "30")...).stdout; !strings.Contains(cut, "infeasible") || strings.Contains(cut, "can carry") {
		t.Errorf("with sources out of reach:\n%s", cut)
	}
}

func TestScenarioCommandsRefuseBadFlags(t *testing.T) {
	dir := scenarioFolder(t, "id,role,min_rate,x,y\na,source,0,0,0\nz,sink,,1,0\n", "from,to,rate\na,z,1\n")
	expand := strings.NewReplacer("NEW", filepath.Join(dir, "new"), "DIR", dir).Replace
	for line, cause := range map[string]string{
		"generate":                                               `"out" not set`,
		"generate --out NEW --sources 0":                         "--sources must be",
		"generate --out NEW --sources 2000000000":                "sources must be from 1 to",
		"generate --out NEW --model fading --walls 2":            "--walls belongs to --model path-loss",
		"generate --out NEW --model ray":                         "not one of",
		"generate --out NEW --wall 1,2,3":                        "X1,Y1,X2,Y2",
		"generate --out NEW --positions DIR/nodes.csv --sinks 2": "does not go with",
		"generate --out DIR/nodes.csv":                           "not a folder",
		"generate --out DIR --positions DIR/nodes.csv":           "is an input",
		"import DIR/links.csv --sinks z --out DIR":               "is an input",
		"import DIR/links.csv --out NEW":                         "--sinks",
		"import DIR/absent.csv --sinks z --out NEW":              "absent.csv",
		"import DIR/links.csv --sinks z --k 0 --out NEW":         "k must be",
		"import DIR/links.csv --sinks z --holdout 0 --out NEW":   "--holdout must be",
		"inspect NEW":          "a scenario is a folder",
		"inspect DIR --top -1": "--top",
	} {
		args := strings.Fields(line)
		for i := range args {
			args[i] = expand(args[i])
		}
		if got := adalnet(t, args...); got.code != exitBadInput || !strings.Contains(got.stderr, cause) {
			t.Errorf("%s: got %+v, want %q", line, got, cause)
		}
	}
	if entries, _ := os.ReadDir(dir); len(entries) != 2 {
		t.Errorf("a refused command left files behind: %v", entries)
	}
}

func TestInterruptedGenerateWritesNothing(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	out := filepath.Join(t.TempDir(), "new")
	var output strings.Builder
	code := Run(ctx, []string{"generate", "--out", out}, &output, &output)
	if _, err := os.Stat(out); code != exitStoppedEarly || err == nil {
		t.Errorf("exit %d, with %q", code, output.String())
	}
}

// The figures are those of an independent solver on the same split.
func TestRiskAversionPaysOnHeldOutSweeps(t *testing.T) {
	dir := t.TempDir()
	account := mustRun(t, "import", problemtest.SharedPath(t, "traces", "grenoble.k7.gz"),
		"--sinks", "0,5,10,15,20,25,30,35,40,45", "--min-rate", "0.15", "--holdout", "9", "--out", dir).stdout
	if !strings.Contains(account, "377 links, 144 samples") {
		t.Errorf("the import printed\n%s", account)
	}
	problemtest.RequireTool(t, "clp")
	for risk, want := range map[string]float64{"avar": 0.016, "mean": 0.407} {
		result := filepath.Join(dir, risk+".json")
		mustRun(t, "solve", dir, "--method", "central", "--select", "l1", "--risk", risk, "--out", result)
		var got struct {
			Ratio float64 `json:"violation_ratio"`
		}
		if err := json.Unmarshal([]byte(mustRun(t, "evaluate", filepath.Join(dir, "check"), result, "--json").stdout), &got); err != nil || math.Abs(got.Ratio/want-1) > 0.25 {
			t.Errorf("%s overflows in %.4f of cases, want about %v (%v)", risk, got.Ratio, want, err)
		}
	}
}
