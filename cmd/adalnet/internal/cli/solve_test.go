package cli

import (
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"adalnet/problem"
	"adalnet/problem/problemtest"
	"adalnet/problem/scenario"
)

const (
	relayNodes = "id,role,min_rate\ns1,source,0.2\ns2,source,0.1\nap1,sink,\nap2,sink,\n"
	relayLinks = "from,to,r1,r2,r3\ns1,s2,0.9,0.8,0.7\ns1,ap2,0.3,0.1,0.5\ns2,ap1,1,0.9,0.6\n"
)

// tablesIn writes a scenario into a new folder.
func tablesIn(t *testing.T, nodes, links string) string {
	t.Helper()
	dir := t.TempDir()
	for name, text := range map[string]string{"nodes.csv": nodes, "links.csv": links} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func printedResult(t *testing.T, got outcome) problem.Result {
	t.Helper()
	var result problem.Result
	if err := json.Unmarshal([]byte(got.stdout), &result); err != nil {
		t.Fatalf("%v in %+v", err, got)
	}
	return result
}

func requirePhrases(t *testing.T, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			t.Errorf("no %q in:\n%s", phrase, text)
		}
	}
}

func TestSolveSummarises(t *testing.T) {
	t.Chdir(tablesIn(t, relayNodes, relayLinks))
	got := mustRun(t, "solve")
	requirePhrases(t, got.stdout, "Converged", "Selected sinks (1 of 2)", "ap1", "Riskiest sources", "Gap", "iteration", "Messages", "not for the choice of sinks")
	if got.stderr != "" {
		t.Errorf("off a terminal, standard error has %q", got.stderr)
	}
}

func TestSolveWritesEveryOutput(t *testing.T) {
	dir := tablesIn(t, relayNodes, relayLinks)
	out, history, profile := filepath.Join(dir, "r.json"), filepath.Join(dir, "h.csv"), filepath.Join(dir, "cpu.prof")
	printed := printedResult(t, mustRun(t, "solve", dir, "--json", "--out", out, "--history", history, "--cpuprofile", profile, "--timeout", "600"))
	if stored, err := scenario.ReadResult(out); err != nil || !reflect.DeepEqual(stored.Routing, printed.Routing) || len(printed.Routing) == 0 {
		t.Errorf("stored %+v, printed %+v, %v", stored, printed, err)
	}
	if text, _ := os.ReadFile(history); !strings.HasPrefix(string(text), "iteration,stage,objective,") || strings.Count(string(text), "\n") < 2 {
		t.Errorf("history:\n%s", text)
	}
	if info, err := os.Stat(profile); err != nil || info.Size() == 0 {
		t.Error("no profile")
	}
}

func TestSolveExitCodes(t *testing.T) {
	dir := tablesIn(t, relayNodes, relayLinks)
	got := adalnet(t, "solve", dir, "--closed", "ap1", "--json")
	if got.code != exitInfeasible || printedResult(t, got).Status != problem.Infeasible {
		t.Errorf("with s2 cut off: %+v", got)
	}
	requirePhrases(t, got.stderr, "s2", "no path")
	for _, limit := range []string{"--max-iter=1", "--timeout=1ns"} {
		if got := adalnet(t, "solve", dir, "--json", limit); got.code != exitStoppedEarly || printedResult(t, got).Status != problem.Limit {
			t.Errorf("%s: %+v", limit, got)
		}
	}
}

func TestAnInterruptedSolveStillWritesItsResult(t *testing.T) {
	dir := tablesIn(t, relayNodes, relayLinks)
	out := filepath.Join(dir, "r.json")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	var text strings.Builder
	code := Run(ctx, []string{"solve", dir, "--out", out}, &text, &text)
	if result, err := scenario.ReadResult(out); code != exitStoppedEarly || err != nil || result.Status != problem.Interrupted {
		t.Errorf("exit %d, %v\n%s", code, err, &text)
	}
}

func TestSolveRefusesBadFlags(t *testing.T) {
	t.Chdir(tablesIn(t, relayNodes, relayLinks))
	for flags, want := range map[string]string{
		"--total-rate 0":                   "--total-rate",
		"--max-sinks 0":                    "--max-sinks",
		"--tol 0":                          "--tol",
		"--tol inf":                        "--tol",
		"--rho NaN":                        "--rho",
		"--workers -1":                     "--workers",
		"--timeout 0":                      "--timeout",
		"--timeout soon":                   "--timeout",
		"--beta 1.5":                       "beta",
		"--open s1":                        "not a sink",
		"--method simplex":                 "adal, admm, central",
		"--split half":                     "link, paper",
		"--encoding int8":                  "--encoding",
		"--one-hop":                        "--split paper",
		"--resume":                         "--checkpoint",
		"--no-search --select l1":          "--select reweight",
		"--method adal --select exact":     "--method central",
		"--method admm --risk chance":      "--method central",
		"--method central --rho 1":         "--rho",
		"--select exact --workers 2":       "--workers",
		"--method central --verify":        "--verify",
		"--out nowhere/r.json":             "does not exist",
		"--out .":                          "folder",
		"--out links.csv":                  "input",
		"--out r.json --history ./r.json":  "two outputs",
		"--cpuprofile nodes.csv":           "input",
		"--method central --transport udp": "--transport",
	} {
		if got := adalnet(t, append([]string{"solve"}, strings.Fields(flags)...)...); got.code != exitBadInput || !strings.Contains(got.stderr, want) || got.stdout != "" {
			t.Errorf("%s: %+v", flags, got)
		}
	}
}

func TestCentralOnlyModelsGoCentral(t *testing.T) {
	problemtest.RequireTool(t, "clp")
	problemtest.RequireTool(t, "cbc")
	dir := tablesIn(t, relayNodes, relayLinks)
	for _, flag := range []string{"--select=exact", "--risk=chance"} {
		got := mustRun(t, "solve", dir, "--json", flag)
		if method := printedResult(t, got).Settings.Method; method != "central" || !strings.Contains(got.stderr, "central only") {
			t.Errorf("%s ran on %s and said %q", flag, method, got.stderr)
		}
	}
}

func TestSolveVerifies(t *testing.T) {
	problemtest.RequireTool(t, "clp")
	dir := tablesIn(t, relayNodes, relayLinks)
	requirePhrases(t, mustRun(t, "solve", dir, "--verify").stdout, "Verified: the central optimum over the selected sinks is", "difference")
	if got := adalnet(t, "solve", dir, "--verify", "--tau", "0.45"); got.code != exitInfeasible || !strings.Contains(got.stdout, "infeasible too") {
		t.Errorf("%+v", got)
	}
	t.Setenv("PATH", "")
	if got := adalnet(t, "solve", dir, "--verify"); got.code != exitFailure || !strings.Contains(got.stderr, "coinor-clp") {
		t.Errorf("without clp: %+v", got)
	}
}

func TestAFailedOutputLosesNothing(t *testing.T) {
	dir, spare := tablesIn(t, relayNodes, relayLinks), t.TempDir()
	net, err := scenario.Load(dir)
	if err != nil {
		t.Fatal(err)
	}
	t.Setenv("TMPDIR", spare)
	var stdout strings.Builder
	cmd := new(cobra.Command)
	cmd.SetOut(&stdout)
	flags := resultFlags{out: filepath.Join(dir, "gone", "r.json"), history: filepath.Join(dir, "h.csv")}
	err = flags.write(cmd, net, problem.NewResult(net, problem.DefaultModel(), problem.Converged, problem.Routing{0.3, 0, 0.6}, 0))
	rescued, _ := filepath.Glob(filepath.Join(spare, "*.json"))
	if err == nil || len(rescued) != 1 || !strings.Contains(err.Error(), rescued[0]) {
		t.Fatalf("%v, with %v", err, rescued)
	}
	if result, err := scenario.ReadResult(rescued[0]); err != nil || len(result.Routing) != 2 {
		t.Errorf("rescued %+v, %v", result, err)
	}
	if _, err := os.Stat(flags.history); err != nil || !strings.Contains(stdout.String(), "Converged") {
		t.Errorf("history: %v; summary: %q", err, &stdout)
	}
}

func TestExportWritesTheModelOfItsFlags(t *testing.T) {
	dir := tablesIn(t, relayNodes, relayLinks)
	mixed := mustRun(t, "export", dir)
	requirePhrases(t, mixed.stdout, "INTORG", `node 3: sink "ap1"`, "ENDATA")
	requirePhrases(t, mixed.stderr, "--select l1")
	out := filepath.Join(dir, "m.mps")
	mustRun(t, "export", dir, "--select", "l1", "--kappa", "0.25", "--out", out)
	if text, _ := os.ReadFile(out); !strings.Contains(string(text), " T_2_3 cost 0.25\n") || strings.Contains(string(text), "INTORG") {
		t.Errorf("%s", text)
	}
}
