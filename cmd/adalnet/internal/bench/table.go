package bench

import (
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"adalnet/cmd/adalnet/internal/report"
	"adalnet/problem"
)

// WriteTable prints the report for a terminal.
func (r Report) WriteTable(w io.Writer) error {
	withCLP := slices.ContainsFunc(r.Rows, func(row Row) bool { return row.CLP != nil })
	table := report.Table{Columns: []string{"scenario", "sources", "samples", "workers", "tol", "sinks", "routes", "iterations", "messages", "seconds", "MiB"}}
	if withCLP {
		table.Columns = append(table.Columns, "CLP seconds", "MiB", "simplex", "speed-up")
	}
	for _, row := range r.Rows {
		cells := []string{
			row.Scenario, strconv.Itoa(row.Sources), strconv.Itoa(row.Samples), strconv.Itoa(row.Workers), fmt.Sprint(row.Tolerance),
			strconv.Itoa(row.Sinks), report.Fixed(float64(row.Routes), 0),
			row.iterations(), report.Fixed(float64(row.Messages), 0), report.Fixed(row.Seconds, 3), row.mebibytes(),
		}
		if withCLP {
			cells = append(cells, row.comparison()...)
		}
		table.Add(cells...)
	}
	var text strings.Builder
	table.Print(&text)
	fmt.Fprintf(&text, "\nWhole processes, median of %d, %s with select %s and %s routes on %s with %d cores.\n",
		r.Repeats, r.Method, r.Model.Select, r.Routes, r.Platform, r.Cores)
	if withCLP {
		fmt.Fprintln(&text, "CLP gives a vertex to full precision, and the actors a proven tolerance.")
	}
	_, err := io.WriteString(w, text.String())
	return err
}

func (r Row) iterations() string {
	if r.Status != problem.Converged {
		return fmt.Sprintf("%s at %d", r.Status, r.Iterations)
	}
	return strconv.Itoa(r.Iterations)
}

func (u Usage) mebibytes() string {
	if u.PeakBytes == 0 {
		return report.Missing
	}
	return fmt.Sprintf("%.0f", float64(u.PeakBytes)/(1<<20))
}

// comparison returns the cells about CLP.
func (r Row) comparison() []string {
	if r.CLP == nil {
		return slices.Repeat([]string{report.Missing}, 4)
	}
	over, algorithm := "", r.CLP.Algorithm
	if r.CLP.Status == problem.Limit {
		over, algorithm = "over ", report.Missing
	}
	speedUp := report.Missing
	if r.Status == problem.Converged || r.Status == problem.Infeasible {
		speedUp = fmt.Sprintf("%s%.1f", over, r.CLP.Seconds/r.Seconds)
	}
	return []string{over + report.Fixed(r.CLP.Seconds, 3), r.CLP.mebibytes(), algorithm, speedUp}
}
