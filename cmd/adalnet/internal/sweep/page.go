package sweep

import (
	"cmp"
	"fmt"
	"io"
	"slices"

	"adalnet/cmd/adalnet/internal/chart"
	"adalnet/cmd/adalnet/internal/report"
	"adalnet/problem"
)

// view is a table with what its presentations share.
type view struct {
	*Table
	solved []Row // those that converged
	// The dimensions that vary among those: all, the problem's and the solver's.
	varied, ofModel, ofSolver []Dimension
}

func newView(t *Table) view {
	v := view{Table: t}
	for _, row := range t.Rows {
		if row.Status == problem.Converged {
			v.solved = append(v.solved, row)
		}
	}
	v.varied = varying(pointsOf(v.solved))
	for _, d := range v.varied {
		if d.Solver {
			v.ofSolver = append(v.ofSolver, d)
		} else {
			v.ofModel = append(v.ofModel, d)
		}
	}
	return v
}

func pointsOf(rows []Row) []Point {
	points := make([]Point, len(rows))
	for k, row := range rows {
		points[k] = row.Point
	}
	return points
}

// frontier returns the rows that overflow less than every row with fewer sinks,
// and least among those with as many. Only rows of one load compete; the heaviest come last.
func (v view) frontier() []Row {
	rows := slices.Clone(v.solved)
	slices.SortStableFunc(rows, func(a, b Row) int {
		return cmp.Or(cmp.Compare(a.Point.load(), b.Point.load()),
			cmp.Compare(a.figure("sinks"), b.figure("sinks")), cmp.Compare(a.figure("violation_ratio"), b.figure("violation_ratio")))
	})
	var best []Row
	for _, row := range rows {
		last := len(best) - 1
		if last < 0 || row.Point.load() > best[last].Point.load() || row.figure("violation_ratio") < best[last].figure("violation_ratio") {
			best = append(best, row)
		}
	}
	return best
}

func (v view) headline() string {
	sinks := func(row Row) string { return report.Count(int(row.figure("sinks")), "access point") }
	overflow := func(row Row) string { return report.Percent(row.figure("violation_ratio")) }
	best, atLoad := v.frontier(), ""
	if v.varies("load") {
		heaviest := best[len(best)-1].Point["load"]
		best = slices.DeleteFunc(best, func(row Row) bool { return row.Point["load"] != heaviest })
		atLoad = " at load " + heaviest
	}
	switch {
	case len(best) == 0:
		return "No point of the sweep has an answer"
	case len(v.ofModel) == 0 && len(v.ofSolver) > 0:
		return v.leastWork()
	case len(best) == 1:
		return fmt.Sprintf("%s overflow with %s%s; no point does better", overflow(best[0]), sinks(best[0]), atLoad)
	default:
		last := best[len(best)-1]
		return fmt.Sprintf("From %s overflow with %s to %s with %.0f%s", overflow(best[0]), sinks(best[0]), overflow(last), last.figure("sinks"), atLoad)
	}
}

func (v view) varies(name string) bool {
	return slices.ContainsFunc(v.varied, func(d Dimension) bool { return d.Name == name })
}

// tracesRisk reports whether the table has a curve of risk against the number of sinks.
func (v view) tracesRisk() bool {
	return v.varies(capDimension) && slices.ContainsFunc(v.solved, func(row Row) bool { return row.figure("risk_value") != 0 })
}

// leastWork names the best settings of the solver: by iterations where those
// differ and compare, and else by time, which is noisier.
func (v view) leastWork() string {
	least := func(column string) Row {
		return slices.MinFunc(v.solved, func(a, b Row) int { return cmp.Compare(a.figure(column), b.figure(column)) })
	}
	best := least("iterations")
	if v.varies("loss") && !slices.ContainsFunc(v.solved, func(row Row) bool { return row.figure("objective") != best.figure("objective") }) {
		return "Every rate of loss gives the same objective"
	}
	if slices.ContainsFunc(v.solved, func(row Row) bool { return row.figure("iterations") > best.figure("iterations") }) &&
		!slices.ContainsFunc(v.solved, func(row Row) bool { return !row.Point.OnActors() }) {
		return fmt.Sprintf("Fewest iterations: %s, with %s", report.Fixed(best.figure("iterations"), 0), best.Point.label(v.ofSolver))
	}
	best = least("seconds")
	return fmt.Sprintf("Fastest: %s s, with %s", report.Number(best.figure("seconds"), 2), best.Point.label(v.ofSolver))
}

// tally counts the rows by status.
func (v view) tally() string {
	var counts []string
	for _, status := range statuses {
		if n := v.Count(status); n > 0 {
			counts = append(counts, fmt.Sprintf("%d %s", n, status))
		}
	}
	return fmt.Sprintf("%s: %s.", report.Count(len(v.Rows), "point"), cmp.Or(report.List(counts, len(counts)), "none finished"))
}

// choices is the frontier as a table, with a last column that the caller describes.
func (v view) choices(column string, describe func(Row) string) report.Table {
	table := report.Table{Columns: []string{"access points", "overflow", "worst source", column}, Fixed: true}
	for _, row := range v.frontier() {
		table.Add(report.Fixed(row.figure("sinks"), 0), report.Percent(row.figure("violation_ratio")),
			report.Percent(row.figure("worst_violation_ratio")), describe(row))
	}
	return table
}

func (v view) allPoints() report.Table {
	var table report.Table
	varied := varying(pointsOf(v.Rows))
	for _, d := range varied {
		table.Columns = append(table.Columns, d.Name)
	}
	table.Columns = append(table.Columns, "status", "sinks", "overflow", "risk", "objective", "iterations", "seconds")
	if v.varies("loss") {
		table.Columns = append(table.Columns, "retransmissions")
	}
	for _, row := range v.Rows {
		var cells []string
		for _, d := range varied {
			cell := report.Missing
			if d.appliesTo(row.Point) {
				cell = row.Point.show(d)
			}
			cells = append(cells, cell)
		}
		cells = append(cells, string(row.Status), report.Fixed(row.figure("sinks"), 0), report.Percent(row.figure("violation_ratio")),
			report.Rate(row.figure("risk_value")), report.Number(row.figure("objective"), 5), report.Fixed(row.figure("iterations"), 0),
			report.Fixed(row.figure("seconds"), 2), report.Fixed(row.figure("retransmissions"), 0))
		table.Add(cells[:len(table.Columns)]...)
	}
	return table
}

// Print writes the table and the best choices in it for a terminal.
func (t *Table) Print(w io.Writer) {
	const mostRows = 60
	v := newView(t)
	if len(t.Rows) > 0 && len(t.Rows) <= mostRows {
		v.allPoints().Print(w)
		fmt.Fprintln(w)
	}
	fmt.Fprintf(w, "%s %s.\n", v.tally(), v.headline())
	if len(v.ofModel) > 0 && len(v.solved) > 0 {
		fmt.Fprintln(w)
		v.choices("at", func(row Row) string { return row.Point.label(v.varied) }).Print(w)
	}
}

// Page returns the report on the table. solve returns the command line that
// solves one point, with the given sinks, if any, forced open.
func (t *Table) Page(net *problem.Network, solve func(p Point, open []string) []string) report.Page {
	v := newView(t)
	page := report.Page{Title: v.headline(), Subject: "sweep on " + report.Describe(net), Summary: []string{
		v.tally() + " Overflow is the share of cases, each one source in one sample, in which a queue grows.",
	}}
	if v.tracesRisk() {
		page.Sections = append(page.Sections, report.Section{
			Heading: "Risk against access points",
			Text:    []string{"The curve ends where one more access point saves less risk than the κ that it costs, or at the largest cap."},
			Figures: []chart.Figure{v.tradeOff("risk", "risk_value", chart.Axis{Label: "risk, summed over the sources", Zero: true})},
		})
	}
	if len(v.solved) > 0 && (len(v.ofModel) > 0 || len(v.ofSolver) == 0) {
		choices := v.choices("solve it with", func(row Row) string { return report.ShellLine(solve(row.repeatable())...) })
		choices.Caption = "Points worth choosing: no other has less overflow without more access points"
		page.Sections = append(page.Sections, report.Section{
			Heading: "Overflow against access points", Tables: []report.Table{choices},
			Figures: []chart.Figure{v.tradeOff("trade-off", "violation_ratio", overflowAxis)},
		})
	}
	for _, d := range v.varied {
		if v.worthPlotting(d) {
			page.Sections = append(page.Sections, report.Section{Heading: "The effect of " + cmp.Or(d.Symbol, d.Name), Figures: v.effects(d)})
		}
	}
	all := v.allPoints()
	if slices.ContainsFunc(t.Rows, func(row Row) bool { return row.Note != "" }) {
		all.Columns = append(all.Columns, "note")
		for k, row := range t.Rows {
			all.Rows[k] = append(all.Rows[k], row.Note)
		}
	}
	page.Sections = append(page.Sections, report.Section{Heading: "All points", Tables: []report.Table{all}})
	return page
}
