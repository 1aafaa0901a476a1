// Package problemtest supplies tests with networks, known optima and outside
// programs.
package problemtest

import (
	"encoding/csv"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"adalnet/problem"
	"adalnet/problem/scenario"
)

// SharedPath returns the path of a file in the folder of reference data, which
// is called shared and lies beside the module. It skips the test if the file is
// absent, and under -short.
func SharedPath(tb testing.TB, elements ...string) string {
	tb.Helper()
	if testing.Short() {
		tb.Skip("reference data is too large for -short")
	}
	root, err := os.Getwd()
	if err != nil {
		tb.Fatal(err)
	}
	for root != filepath.Dir(root) {
		if _, err := os.Stat(filepath.Join(root, "go.mod")); err == nil {
			break
		}
		root = filepath.Dir(root)
	}
	path := filepath.Join(root, "..", "shared", filepath.Join(elements...))
	if _, err := os.Stat(path); err != nil {
		tb.Skipf("reference data is absent: %v", err)
	}
	return path
}

// Shared loads a reference scenario, such as "paper20", or skips the test.
func Shared(tb testing.TB, name string) *problem.Network {
	tb.Helper()
	net, err := scenario.Load(SharedPath(tb, "scenarios", name))
	if err != nil {
		tb.Fatal(err)
	}
	return net
}

// Optimum is the answer of an independent solver to a model on a reference scenario.
type Optimum struct {
	Scenario   string
	Model      problem.Model
	Infeasible bool
	Objective  float64
	Sinks      int // how many are selected; only under [problem.Exact]
}

// Optima returns the known optima of the reference scenarios, or skips the test.
func Optima(tb testing.TB) []Optimum {
	tb.Helper()
	file, err := os.Open(SharedPath(tb, "scenarios", "optima.csv"))
	if err != nil {
		tb.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil || len(rows) < 2 {
		tb.Fatalf("%s has %d rows: %v", file.Name(), len(rows), err)
	}
	var optima []Optimum
	for _, row := range rows[1:] {
		optima = append(optima, parseOptimum(tb, rows[0], row))
	}
	return optima
}

func parseOptimum(tb testing.TB, header, row []string) Optimum {
	text := func(column string) string { return row[slices.Index(header, column)] }
	number := func(column string) float64 {
		v, err := strconv.ParseFloat(text(column), 64)
		if err != nil {
			tb.Fatalf("optima.csv: %s: %v", column, err)
		}
		return v
	}
	o := Optimum{Scenario: text("scenario"), Infeasible: text("objective") == "infeasible", Model: problem.Model{
		Risk: text("risk"), Beta: number("beta"), Theta: number("theta"),
		Sigma: number("sigma"), Kappa: number("kappa"), Tau: number("tau"),
		Utility: problem.Linear, Select: problem.Selection(text("select")),
	}}
	if !o.Infeasible {
		o.Objective = number("objective")
	}
	if text("sinks") != "" {
		o.Sinks = int(number("sinks"))
	}
	return o
}

// RequireTool returns the path of a program. If that is not installed it skips
// the test, or fails it if the variable ADALNET_REQUIRE_TOOLS is set.
func RequireTool(tb testing.TB, program string) string {
	tb.Helper()
	path, err := exec.LookPath(program)
	if err != nil {
		if os.Getenv("ADALNET_REQUIRE_TOOLS") != "" {
			tb.Fatalf("%s is required: %v", program, err)
		}
		tb.Skipf("%s is not installed", program)
	}
	return path
}
