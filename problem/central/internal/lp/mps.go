package lp

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"math"
	"strconv"
)

const objectiveRow = "cost"

// WriteMPS writes the program in free MPS, with every number at full precision.
// The comments, each a short line of ASCII, go first. It gives up when ctx ends.
func (p *Program) WriteMPS(ctx context.Context, w io.Writer, comments ...string) error {
	columns := p.byColumn(ctx)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	out := mpsWriter{bufio.NewWriterSize(w, 1<<16)}
	for _, comment := range comments {
		fmt.Fprintln(out, "*", comment)
	}
	// Without the word FREE, CLP and CBC read some short lines as fixed columns.
	fmt.Fprintf(out, "NAME adalnet FREE\nROWS\n N %s\n", objectiveRow)
	for _, row := range p.Rows {
		fmt.Fprintf(out, " %c %s\n", row.Sense, row.Name)
	}
	fmt.Fprintln(out, "COLUMNS")
	for c, entries := range columns {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		out.column(p.Columns[c], entries, p.Rows)
	}
	fmt.Fprintln(out, "RHS")
	for _, row := range p.Rows {
		if row.Side != 0 {
			out.entry("rhs", row.Name, row.Side)
		}
	}
	fmt.Fprintln(out, "BOUNDS")
	for _, column := range p.Columns {
		out.bounds(column)
	}
	fmt.Fprintln(out, "ENDATA")
	return out.Flush()
}

type entry struct {
	row    int
	weight float64
}

func (p *Program) byColumn(ctx context.Context) [][]entry {
	columns := make([][]entry, len(p.Columns))
	for r, row := range p.Rows {
		if ctx.Err() != nil {
			return nil
		}
		for _, term := range row.Terms {
			if term.Weight != 0 && !p.Columns[term.Column].Dormant {
				columns[term.Column] = append(columns[term.Column], entry{r, term.Weight})
			}
		}
	}
	return columns
}

// mpsWriter leaves errors to Flush.
type mpsWriter struct{ *bufio.Writer }

func (w mpsWriter) column(column Column, entries []entry, rows []Row) {
	if column.Integer {
		fmt.Fprintln(w, " marker 'MARKER' 'INTORG'")
		defer fmt.Fprintln(w, " marker 'MARKER' 'INTEND'")
	}
	if column.Dormant {
		column.Cost = 1
	}
	if column.Cost != 0 || len(entries) == 0 { // a column exists only through an entry
		w.entry(column.Name, objectiveRow, column.Cost)
	}
	for _, e := range entries {
		w.entry(column.Name, rows[e.row].Name, e.weight)
	}
}

func (w mpsWriter) bounds(column Column) {
	noLower, noUpper := math.IsInf(column.Lower, -1), math.IsInf(column.Upper, 1)
	switch {
	case column.Lower == column.Upper:
		w.entry("FX bound", column.Name, column.Lower)
		return
	case noLower && noUpper:
		fmt.Fprintln(w, " FR bound", column.Name)
	case noLower:
		fmt.Fprintln(w, " MI bound", column.Name)
	case column.Lower != 0:
		w.entry("LO bound", column.Name, column.Lower)
	}
	if !noUpper {
		w.entry("UP bound", column.Name, column.Upper)
	}
}

// entry writes nearly all of a file's lines, so it does without fmt.
func (w mpsWriter) entry(first, second string, value float64) {
	line := append(append(w.AvailableBuffer(), ' '), first...)
	line = append(append(line, ' '), second...)
	line = strconv.AppendFloat(append(line, ' '), value, 'g', -1, 64)
	_, _ = w.Write(append(line, '\n'))
}
