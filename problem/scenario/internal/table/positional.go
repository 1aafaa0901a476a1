package table

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const previewRows = 200

// Shape is what the first rows say of a table whose columns are not known by name.
type Shape struct {
	Header []string   // nil if there is none
	Rows   [][]string // the first ones that hold data

	separator byte
	width     int
	above     int // lines before the data
}

var (
	comment = regexp.MustCompile(`^[\s"]*(#|%|//)`)
	value   = regexp.MustCompile(`(?i)^([-+−]?[.,]?\d[\d.,e+-]* ?(%|dbm)?|true|false|yes|no|nan|n/a)$`)
)

// Shape finds the separator that splits the first rows most evenly, and takes the
// rows above the first number as titles, unless they share a cell with the data.
func (f *File) Shape() Shape {
	var best Shape
	for _, separator := range []byte(";\t|, ") {
		// Commas and spaces also occur within cells, so they come last.
		if shape := f.shapeWith(separator); best.width < 3 && shape.width > best.width {
			best = shape
		}
	}
	return best
}

func (f *File) shapeWith(separator byte) Shape {
	r := f.preview()
	r.separator = separator
	var rows [][]string
	var above []int
	for len(rows) < previewRows {
		line, ok := r.readFilledLine()
		if !ok {
			break
		}
		before := r.linesRead - 1
		if comment.Match(line) || !r.split(line, r.readLine) || r.Filled() == 0 {
			r.err = nil
			continue
		}
		rows, above = append(rows, r.texts()), append(above, before)
	}
	first := firstData(rows, separator)
	if first < 0 {
		return Shape{}
	}
	shape := Shape{Rows: rows[first:], separator: separator, above: above[first]}
	var widths []int
	for _, row := range shape.Rows {
		widths = append(widths, len(row))
	}
	slices.Sort(widths)
	if shape.width = widths[len(widths)/2]; first > 0 && len(rows[first-1]) >= shape.width {
		shape.Header = rows[first-1]
	}
	return shape
}

// firstData returns the index of the first row below the titles, or -1.
func firstData(rows [][]string, separator byte) int {
	isData := func(row []string) bool { return len(row) > 1 && slices.ContainsFunc(row, value.MatchString) }
	isHeader := func(row []string) bool { return separator != ' ' && countsFromZero(row) }
	first := slices.IndexFunc(rows, func(row []string) bool { return isData(row) && !isHeader(row) })
	for first > 0 && !isHeader(rows[first-1]) &&
		slices.ContainsFunc(rows[first:], func(row []string) bool { return isData(row) && shareCell(row, rows[first-1]) }) {
		first--
	}
	return first
}

// shareCell reports whether two rows of one width agree in some column.
func shareCell(a, b []string) bool {
	for i := 0; i < len(a) && len(a) == len(b); i++ {
		if a[i] != "" && a[i] == b[i] {
			return true
		}
	}
	return false
}

// countsFromZero recognises the header that pandas writes for unnamed columns.
func countsFromZero(cells []string) bool {
	return strings.HasPrefix(strings.TrimPrefix(strings.Join(cells, ","), ",")+",", "0,1,2,")
}

// Width returns the usual number of cells in a row.
func (s Shape) Width() int { return s.width }

// ByPosition reads the file as a table of this shape, whose columns also answer
// to their numbers from 1.
func (f *File) ByPosition(shape Shape) *Reader {
	r := &Reader{Path: f.Path, source: f.source, in: f.Reader, separator: shape.separator, positional: true, headerless: shape.Header == nil}
	for range shape.above {
		if line, _ := r.readLine(); len(r.Preamble) < maxPreamble {
			r.Preamble = append(r.Preamble, string(ToUTF8(line)))
		}
	}
	r.line = shape.above + 1
	r.setHeader(shape.Header)
	if r.headerless {
		widest := slices.MaxFunc(shape.Rows, func(a, b []string) int { return len(a) - len(b) })
		names := make([]string, len(widest))
		for i := range names {
			names[i] = strconv.Itoa(i + 1)
		}
		r.setHeader(names)
	}
	return r
}

// Headerless reports whether the columns have only numbers for names.
func (r *Reader) Headerless() bool { return r.headerless }
