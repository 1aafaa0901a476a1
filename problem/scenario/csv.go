package scenario

import (
	"bufio"
	"io"
	"strconv"
	"strings"

	"adalnet/problem/scenario/internal/table"
)

// CSVWriter writes CSV that is safe to open in a spreadsheet. A cell that
// starts with =, +, - or @ and is not a negative number would run as a formula,
// so it gets a leading apostrophe, which this package's readers take off again.
type CSVWriter struct{ w *bufio.Writer }

// NewCSVWriter returns a writer that buffers its output until [CSVWriter.Flush].
func NewCSVWriter(w io.Writer) *CSVWriter { return &CSVWriter{bufio.NewWriter(w)} }

// Row writes one row. Any error is reported by [CSVWriter.Flush].
func (c *CSVWriter) Row(cells ...string) {
	line := c.w.AvailableBuffer()
	for i, cell := range cells {
		if i > 0 {
			line = append(line, ',')
		}
		line = appendCell(line, cell)
	}
	_, _ = c.w.Write(append(line, '\n')) // bufio keeps the error for Flush
}

// Flush writes what is buffered and returns the first error of any write.
func (c *CSVWriter) Flush() error { return c.w.Flush() }

func appendCell(line []byte, cell string) []byte {
	if table.LooksLikeFormula(cell) && !isNegativeNumber(cell) {
		cell = "'" + cell
	}
	// Semicolons and tabs are quoted too, since some spreadsheets split at them.
	if !strings.ContainsAny(cell, ",;\t\"\r\n") {
		return append(line, cell...)
	}
	line = append(line, '"')
	line = append(line, strings.ReplaceAll(cell, `"`, `""`)...)
	return append(line, '"')
}

func isNegativeNumber(cell string) bool {
	_, err := strconv.ParseFloat(cell, 64)
	return err == nil && cell[0] == '-' && strings.Trim(cell, "-+.0123456789eE") == ""
}
