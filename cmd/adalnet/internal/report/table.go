package report

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Table is rows of text, for a page or a terminal.
type Table struct {
	Caption string
	Columns []string
	Rows    [][]string
	Fixed   bool // the order of rows has a meaning, so a reader cannot sort them
}

// Add appends a row.
func (t *Table) Add(cells ...string) { t.Rows = append(t.Rows, cells) }

// NumericColumns reports which columns hold only numbers, such as 1,200 or
// 5% ± 1%, and [Missing]. Those are aligned right and sorted by value.
func (t Table) NumericColumns() []bool {
	numeric := make([]bool, len(t.Columns))
	for c := range numeric {
		numeric[c] = true
		for _, row := range t.Rows {
			first, _, _ := strings.Cut(row[c], " ± ")
			if _, err := strconv.ParseFloat(strings.ReplaceAll(strings.TrimSuffix(first, "%"), ",", ""), 64); err != nil && row[c] != Missing {
				numeric[c] = false
				break
			}
		}
	}
	return numeric
}

// Print writes the table for a terminal.
func (t Table) Print(w io.Writer) {
	rows := append([][]string{t.Columns}, t.Rows...)
	numeric, widths := t.NumericColumns(), make([]int, len(t.Columns))
	for _, row := range rows {
		for c, cell := range row {
			widths[c] = max(widths[c], utf8.RuneCountInString(harmless(cell)))
		}
	}
	for _, row := range rows {
		var line strings.Builder
		for c, cell := range row {
			width := widths[c]
			if !numeric[c] {
				width = -width
			}
			fmt.Fprintf(&line, "%*s  ", width, harmless(cell))
		}
		fmt.Fprintln(w, strings.TrimRight(line.String(), " "))
	}
}

// harmless quotes text that would steer a terminal.
func harmless(text string) string {
	if strings.ContainsFunc(text, func(r rune) bool { return !strconv.IsGraphic(r) }) {
		return strconv.QuoteToGraphic(text)
	}
	return text
}
