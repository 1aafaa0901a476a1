package central_test

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"adalnet/problem"
	"adalnet/problem/central"
	"adalnet/problem/problemtest"
)

func export(t *testing.T, net *problem.Network, m problem.Model) string {
	t.Helper()
	var text bytes.Buffer
	if err := central.WriteMPS(t.Context(), &text, net, m); err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "model.mps")
	if err := os.WriteFile(path, text.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// runOn returns what a solver writes about a file.
func runOn(t *testing.T, program, path string) string {
	t.Helper()
	args := []string{path, "-solve", "-solution", path + ".txt"}
	if program == "glpsol" {
		args = []string{path, "--output", path + ".txt"}
	}
	log, err := exec.CommandContext(t.Context(), problemtest.RequireTool(t, program), args...).CombinedOutput()
	if err != nil || regexp.MustCompile(`(?i)warning|[1-9]\d* errors`).Match(log) {
		t.Fatalf("%s: %v\n%s", program, err, log)
	}
	solution, err := os.ReadFile(path + ".txt")
	if err != nil {
		t.Fatal(err)
	}
	return string(solution)
}

var printedOptimum = regexp.MustCompile(`(?:Optimal - objective value|OPTIMAL\nObjective:  cost =) +(\S+)`)

func TestEverySolverReadsTheExport(t *testing.T) {
	a, b, c := "two words\nENDATA\n", "* 'MARKER' $ =1", strings.Repeat("节点", 2000)
	net := network(t, map[string]float64{a: 0.2, b: 0.1, c: 0.1},
		link{a, b, []float64{0.9, 0.3, 1}}, link{a, "RHS", []float64{0.5, 0.6, 0.1}}, link{b, "RHS", []float64{1, 1, 0.7}},
		link{c, "\x00\xff", []float64{1, 0.9, 0.8}}, link{c, b, []float64{1. / 3, 1, 1}}, link{c, "unheard", []float64{0, 0, 0}})
	for k, j := range net.Sinks() {
		net.Nodes[j].Cost = new(0.5 + float64(k))
	}
	for name, set := range map[string]func(*problem.Model){
		"avar":          func(m *problem.Model) { m.Beta = 0.5 },
		"semideviation": func(m *problem.Model) { m.Risk, m.TotalRate = "semideviation", 1 },
		"worst and min": func(m *problem.Model) { m.Risk, m.Utility, m.Sigma = "worst", problem.MinRate, 1 },
		"chance":        func(m *problem.Model) { m.Risk = "chance" },
		"log":           func(m *problem.Model) { m.Utility, m.Sigma = problem.Log, 1 },
		"exact":         func(m *problem.Model) { m.Select, m.MaxSinks, m.Open = problem.Exact, 2, []string{"RHS"} },
		"exact log":     func(m *problem.Model) { m.Select, m.Utility, m.Sigma = problem.Exact, problem.Log, 0.1 },
	} {
		m := model(set)
		want, path := solve(t, net, m).Objective, export(t, net, m)
		for _, program := range []string{"clp", "cbc", "glpsol"} {
			if program == "clp" && m.Select == problem.Exact {
				continue // it would solve the relaxation
			}
			solution := runOn(t, program, path)
			match := printedOptimum.FindStringSubmatch(solution)
			if match == nil {
				t.Fatalf("%s: %s found no optimum:\n%s", name, program, solution)
			}
			if got, _ := strconv.ParseFloat(match[1], 64); problem.Gap(want, got) > 1e-6 {
				t.Errorf("%s: %s finds %v, want %v", name, program, got, want)
			}
		}
	}
}

func TestAnInfeasibleModelIsExportedAsOne(t *testing.T) {
	problemtest.RequireTool(t, "clp")
	net := network(t, map[string]float64{"s": 0.2}, link{"s", "ap", []float64{0.1, 1}})
	for _, set := range []func(*problem.Model){
		func(m *problem.Model) { m.Closed = []string{"ap"} },
		func(m *problem.Model) { m.Risk = "chance" },
	} {
		if got := runOn(t, "clp", export(t, net, model(set))); !strings.HasPrefix(strings.ToLower(got), "infeasible") {
			t.Errorf("%+v: %s", model(set), got)
		}
	}
}
