package cli

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"adalnet/problem/queue"
)

func TestLoadMultipliesEveryMinRate(t *testing.T) {
	dir := tablesIn(t, relayNodes, relayLinks)
	doubled := tablesIn(t, strings.NewReplacer("0.2", "0.4", "0.1", "0.2").Replace(relayNodes), relayLinks)
	want := printedResult(t, mustRun(t, "solve", doubled, "--json"))
	if got := printedResult(t, mustRun(t, "solve", dir, "--load", "2", "--json")); !reflect.DeepEqual(got.Routing, want.Routing) || got.Settings.Load != 2 {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if mustRun(t, "export", dir, "--load", "2").stdout != mustRun(t, "export", doubled).stdout {
		t.Error("export ignores the load")
	}
	for _, load := range []string{"0", "-1", "NaN", "1e300"} {
		if got := adalnet(t, "solve", dir, "--load", load); got.code != exitBadInput || !strings.Contains(got.stderr, "load must be") {
			t.Errorf("--load %s: %+v", load, got)
		}
	}
}

func TestAResultKeepsItsLoad(t *testing.T) {
	dir := tablesIn(t, relayNodes, relayLinks)
	light, usual, page := filepath.Join(dir, "light.json"), filepath.Join(dir, "usual.json"), filepath.Join(dir, "r.html")
	requirePhrases(t, mustRun(t, "solve", dir, "--load", "0.01", "--out", light, "--report", page).stdout, "load 0.01", "0.002")
	html, err := os.ReadFile(page)
	if err != nil {
		t.Fatal(err)
	}
	requirePhrases(t, string(html), "This is at load 0.01")

	if own := printedEvaluation(t, mustRun(t, "evaluate", dir, light, "--json")); own.Load != 0.01 || own.MaxViolation > 1e-3 {
		t.Errorf("at its own load: %+v", own)
	}
	if heavy := printedEvaluation(t, mustRun(t, "evaluate", dir, light, "--json", "--load", "10")); math.Abs(heavy.Nodes[0].Violation+heavy.Nodes[0].Rate-2) > 1e-9 {
		t.Errorf("at load 10, where s1 needs 2: %+v", heavy)
	}

	mustRun(t, "solve", dir, "--out", usual)
	for want, args := range map[float64][]string{0.01: {light}, 1: {usual}, 0.5: {light, usual, "--load", "0.5"}} {
		var got struct{ Settings queue.Config }
		printed := mustRun(t, append([]string{"simulate", dir, "--slots", "10", "--json"}, args...)...)
		if err := json.Unmarshal([]byte(printed.stdout), &got); err != nil || got.Settings.Load != want {
			t.Errorf("simulate %v ran at load %v, want %v (%v)", args, got.Settings.Load, want, err)
		}
	}
	if got := adalnet(t, "simulate", dir, light, usual); got.code != exitBadInput || !strings.Contains(got.stderr, "say with --load") {
		t.Errorf("results of two loads: %+v", got)
	}
}

func TestCostsAreShownAndSplit(t *testing.T) {
	dir := tablesIn(t, "id,role,min_rate,cost\na,source,0.1,\nb,source,0.1,\nonly,sink,,2.5\n", "from,to,r1\na,b,1\nb,only,1\n")
	requirePhrases(t, mustRun(t, "inspect", dir).stdout, "Cost of a site", "2.5")
	requirePhrases(t, mustRun(t, "solve", dir).stdout, "objective 0.25 ", "cost (2.5 in all)")

	out := t.TempDir()
	mustRun(t, "split", dir, "--hosts", "2", "--load", "3", "--out", out)
	part, err := os.ReadFile(filepath.Join(out, "host2", "nodes.csv"))
	if err != nil {
		t.Fatal(err)
	}
	requirePhrases(t, string(part), "only,sink,,2.5", "a,source,0.1,") // the load is a setting, which node applies
}
