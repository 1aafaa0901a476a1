package progress

import (
	"io"
	"math"
	"strconv"

	"adalnet/problem"
	"adalnet/problem/atomicfile"
	"adalnet/problem/scenario"
)

// WriteHistory stores the figures of every check as CSV. One that is not finite
// leaves its cell empty.
func WriteHistory(path string, history []problem.Progress) error {
	return atomicfile.Write(path, func(w io.Writer) error {
		table := scenario.NewCSVWriter(w)
		table.Row("iteration", "stage", "objective", "lower_bound", "gap", "max_violation", "sinks", "seconds",
			"residual_1", "residual_2", "residual_3")
		for _, p := range history {
			table.Row(strconv.Itoa(p.Iteration), p.Stage, cell(p.Objective), cell(p.LowerBound), cell(p.Gap),
				cell(p.MaxViolation), strconv.Itoa(p.Sinks), cell(p.Seconds),
				cell(p.Residuals[0]), cell(p.Residuals[1]), cell(p.Residuals[2]))
		}
		return table.Flush()
	})
}

func cell(v float64) string {
	if math.IsInf(v, 0) || math.IsNaN(v) {
		return ""
	}
	return strconv.FormatFloat(v, 'g', -1, 64)
}
