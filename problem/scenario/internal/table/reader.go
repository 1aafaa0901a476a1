// Package table reads workbooks, and delimited text as people save it. It finds
// the compression, encoding, line ends, separator and header row by itself, holds
// one row at a time, and allocates nothing for a plain cell. Its errors name file
// and line, and wrap [problem.ErrInvalid].
package table

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"adalnet/problem"
)

const (
	maxRow     = 64 << 20 // bytes
	maxColumns = 1 << 20
	maxSkipped = 1 << 21 // rows in a run; twice what a spreadsheet has
)

// Reader is a table that is being read, in the manner of [bufio.Scanner].
type Reader struct {
	Path     string
	Header   []string // the column names as written, less empty ones at the end
	Preamble []string // the lines above the header

	source    *source
	in        *bufio.Reader
	separator byte // ' ' stands for any run of blanks
	codePage  bool // an id was read as Windows-1252
	keys      []string

	positional, headerless bool   // see [File.ByPosition]
	section                string // the line that announced the table, in a file of several
	elsewhere              bool   // the current line belongs to another table

	linesRead int
	lastData  int    // the last line of the row before
	line      int    // where the current row starts
	row       []byte // what cells point into
	cells     []span
	long      []byte // for a line that does not fit in the buffer
	unquoted  []byte // for a row with quotes
	err       error
}

type span struct{ start, end int32 }

// Open opens a table and reads up to its header, which is the first row that has
// all the required columns.
func Open(path string, required ...Column) (*Reader, error) {
	file, err := OpenFile(path)
	if err != nil {
		return nil, err
	}
	r, err := file.Table(required...)
	if err != nil {
		file.Close()
		return nil, err
	}
	return r, nil
}

// Close releases the file.
func (r *Reader) Close() { r.source.close() }

// Next moves to the next row that holds data. It skips empty rows, comments, and
// the header where it comes again, as in logs that were joined.
func (r *Reader) Next() bool {
	for r.err == nil {
		line, ok := r.readFilledLine()
		if !ok {
			return false
		}
		r.line = r.linesRead
		if r.inOtherTable(line) || r.headerless && comment.Match(line) {
			r.lastData = r.linesRead
		} else if r.split(line, r.readLine) && !r.holdsNoData() {
			r.lastData = r.linesRead
			return true
		}
	}
	return false
}

// Err returns what stopped [Reader.Next], unless that was the end of the file.
func (r *Reader) Err() error { return r.err }

// sectionMark starts each table in a file of several, such as olsrd writes.
const sectionMark = "Table: "

func (r *Reader) inOtherTable(line []byte) bool {
	if r.section == "" || !bytes.HasPrefix(line, []byte(sectionMark)) {
		return r.elsewhere
	}
	r.elsewhere = string(line) != r.section
	return true
}

func (r *Reader) holdsNoData() bool {
	first := r.Cell(0)
	switch r.Filled() {
	case 0:
		return true
	case 1:
		return first[0] == '#' || bytes.HasPrefix(first, []byte("```"))
	}
	for column, name := range r.Header {
		if string(r.Cell(column)) != name {
			return false
		}
	}
	return !r.headerless
}

// readFilledLine skips lines that are blank.
func (r *Reader) readFilledLine() (line []byte, ok bool) {
	for r.linesRead-r.lastData <= maxSkipped {
		if line, ok = r.readLine(); !ok || len(bytes.TrimSpace(line)) > 0 {
			return line, ok
		}
	}
	r.line = r.lastData + 1
	r.err = r.Errorf("the run of rows without data that starts here is longer than the limit of %d", maxSkipped)
	return nil, false
}

// readLine returns the next line without its end, valid until the next call.
func (r *Reader) readLine() (line []byte, ok bool) {
	line, err := r.in.ReadSlice('\n')
	if errors.Is(err, bufio.ErrBufferFull) {
		r.long = append(r.long[:0], line...)
		for errors.Is(err, bufio.ErrBufferFull) && len(r.long) <= maxRow {
			line, err = r.in.ReadSlice('\n')
			r.long = append(r.long, line...)
		}
		if line = r.long; len(line) > maxRow {
			err = fmt.Errorf("the line is longer than the limit of %d MiB", maxRow>>20)
		}
	}
	r.linesRead++
	switch {
	case err == nil:
		return line[:len(line)-1], true
	case errors.Is(err, io.EOF):
		line = bytes.TrimSuffix(line, []byte("\x1a")) // which DOS puts at the end of a file
		return line, len(line) > 0
	}
	r.err = fileError(r.Path+":"+strconv.Itoa(r.linesRead), err)
	return nil, false
}

// Line returns the number of the line on which the current row starts.
func (r *Reader) Line() int { return r.line }

// Len returns the number of cells in the current row.
func (r *Reader) Len() int { return len(r.cells) }

// Filled is [Reader.Len] without the empty cells at the end.
func (r *Reader) Filled() int {
	n := len(r.cells)
	for n > 0 && r.cells[n-1].start == r.cells[n-1].end {
		n--
	}
	return n
}

// Cell returns a cell without quotes and outer spaces, valid until the next row.
// A column that is absent, or that the row is too short for, gives an empty cell.
func (r *Reader) Cell(column int) []byte {
	if uint(column) >= uint(len(r.cells)) {
		return nil
	}
	return r.row[r.cells[column].start:r.cells[column].end]
}

// JoinList mends a list such as [11,12] that was written without quotes, and so
// was split into several cells.
func (r *Reader) JoinList(column int) {
	if !bytes.HasPrefix(r.Cell(column), []byte("[")) {
		return
	}
	for last := column; last < len(r.cells); last++ {
		if bytes.HasSuffix(r.Cell(last), []byte("]")) {
			r.cells[column].end = r.cells[last].end
			r.cells = slices.Delete(r.cells, column+1, last+1)
			return
		}
	}
}

// CheckWidth refuses a row that has fewer than least cells, or a value beyond the
// last column of the header.
func (r *Reader) CheckWidth(least int) error {
	switch {
	case r.Len() < least:
		return r.Errorf("the row has %d cells, but the header has %d", r.Len(), len(r.Header))
	case r.Filled() <= len(r.Header):
		return nil
	case r.separator == ',':
		return r.Errorf("the row has %d cells, but the header has %d (a cell with a comma in it needs quotes)", r.Filled(), len(r.Header))
	}
	return r.Errorf("the row has %d cells, but the header has %d", r.Filled(), len(r.Header))
}

// Errorf returns an error about the current row.
func (r *Reader) Errorf(format string, args ...any) error {
	return problem.Invalidf("%s:%d: %s", r.Path, r.line, fmt.Sprintf(format, args...))
}

// CellError returns an error that names a column and its value, and goes on as
// the format says.
func (r *Reader) CellError(column int, format string, args ...any) error {
	return r.Errorf("%s: %s %s", r.title(column), Quote(r.Text(column)), fmt.Sprintf(format, args...))
}

func (r *Reader) title(column int) string { return "column " + Quote(r.Header[column]) }

// Form lists how the file, as read so far, differs from plain CSV in UTF-8.
func (r *Reader) Form() []string {
	form := r.source.form()
	if r.headerless {
		form = append(form, "without a header")
	}
	if r.codePage {
		form = append(form, "taken as Windows-1252")
	}
	if name := map[byte]string{';': "semicolons", '\t': "tabs", '|': "bars", ' ': "spaces"}[r.separator]; name != "" {
		form = append(form, "separated by "+name)
	}
	return form
}

// OtherSheets names the sheets of a workbook that this table is not on.
func (r *Reader) OtherSheets() (names []string) {
	if r.source.workbook == nil {
		return nil
	}
	for i, sheet := range r.source.workbook.Sheets {
		if i != r.source.sheet {
			names = append(names, sheet.Name)
		}
	}
	return names
}
