package table

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"adalnet/problem"
)

const (
	maxPreamble = 100 // lines that are not empty
	separators  = ",;\t| "
)

// ErrNoHeader is wrapped by the error of [Open] if no line has the required columns.
var ErrNoHeader = fmt.Errorf("no header: %w", problem.ErrInvalid)

// ErrEmpty is wrapped by the error of [Open] for a file without text.
var ErrEmpty = problem.Invalidf("the file is empty")

type noHeader struct{ error }

func (noHeader) Unwrap() error { return ErrNoHeader }

// NoHeaderf words an error that wraps [ErrNoHeader].
func NoHeaderf(format string, args ...any) error { return noHeader{fmt.Errorf(format, args...)} }

// Absent is the index of a column that a table lacks.
const Absent = -1

// Column lists the names that a column may have, the preferred one first.
// Letter case, punctuation and a unit in brackets do not matter.
type Column []string

// Key reduces a name to its letters and digits, in lower case, and drops a unit.
func Key(name string) string {
	name, _ = cutUnit(name)
	return strings.Map(func(char rune) rune {
		if unicode.IsLetter(char) || unicode.IsDigit(char) {
			return unicode.ToLower(char)
		}
		return -1
	}, name)
}

// cutUnit splits names such as "RSSI (dBm)", "time [ms]" and "PDR %".
func cutUnit(title string) (name, unit string) {
	if i := strings.IndexAny(title, "([%"); i > 0 {
		return title[:i], strings.ToLower(strings.Trim(title[i:], "()[] "))
	}
	return title, ""
}

// Unit returns, in lower case, the unit that the header gives for a column.
func (r *Reader) Unit(column int) string {
	_, unit := cutUnit(r.Header[column])
	return unit
}

// Find returns the index of a column, or [Absent]. If two columns have the name,
// it is [Reader.Err] that says so.
func (r *Reader) Find(column Column) int {
	for _, name := range column {
		key := Key(name)
		i := slices.Index(r.keys, key)
		if key == "" || i < 0 {
			continue
		}
		if !slices.Contains(r.keys[i+1:], key) {
			return i
		}
		// Columns that differ in unit or punctuation can be told apart by their full names.
		i = slices.Index(r.Header, name)
		if i >= 0 && !slices.ContainsFunc(r.Header[i+1:], func(other string) bool { return strings.EqualFold(other, name) }) {
			return i
		}
		if r.err == nil {
			r.err = r.Errorf("the header has more than one column %s", Quote(name))
		}
		return slices.Index(r.keys, key)
	}
	if r.positional && len(column) == 1 {
		if n, err := strconv.Atoi(column[0]); err == nil && n >= 1 && n <= len(r.Header) {
			return n - 1
		}
	}
	return Absent
}

// First is [Reader.Find] for a column that only gives a hint, and so may occur twice.
func (r *Reader) First(column Column) int {
	for _, name := range column {
		if i := slices.Index(r.keys, Key(name)); i >= 0 {
			return i
		}
	}
	return Absent
}

// findHeader tries every separator on each line until one gives the required columns.
func (r *Reader) findHeader(required []Column) error {
	var nearest error // about the line that looked most like the header
	fewestMissing := len(required) + 1
	for len(r.Preamble) <= maxPreamble {
		line, ok := r.readFilledLine()
		if !ok {
			break
		}
		line = bytes.TrimPrefix(line, []byte(byteOrderMark)) // some programs add a second one
		r.line = r.linesRead
		if bytes.HasPrefix(line, []byte(sectionMark)) {
			r.section = string(line)
		}
		for _, separator := range []byte(separators) {
			missing := r.tryHeader(line, separator, required)
			if len(missing) == 0 {
				return r.err
			}
			r.err = nil
			if len(missing) < fewestMissing {
				fewestMissing = len(missing)
				nearest = r.Errorf("the header has no column %s: it reads %s", strings.Join(missing, " or "), Quote(Clean(string(ToUTF8(line)))))
			}
		}
		r.Preamble = append(r.Preamble, string(ToUTF8(line[:min(len(line), bufferSize)])))
		if len(line) > bufferSize {
			break // too long for a title, so the data has begun
		}
	}
	switch {
	case r.err != nil:
		return r.err
	case nearest == nil:
		return fmt.Errorf("%s: %w", r.Path, ErrEmpty)
	}
	return noHeader{nearest}
}

// tryHeader takes a line as the header, and names the required columns that it lacks.
func (r *Reader) tryHeader(line []byte, separator byte, required []Column) (missing []string) {
	r.separator, r.Header, r.keys = separator, nil, nil
	if separator == ' ' {
		line = bytes.TrimLeft(line, "# ")
	}
	// A title such as "Links from A to B" must not pass for a header.
	sentence := separator == ' ' && !r.nextLineHasFields(len(bytes.Fields(line)))
	if !sentence && r.split(line, func() ([]byte, bool) { return nil, false }) {
		r.setHeader(r.texts())
	}
	for _, column := range required {
		if r.Find(column) == Absent {
			missing = append(missing, Quote(column[0]))
		}
	}
	return missing
}

func (r *Reader) setHeader(names []string) {
	r.Header, r.keys = names, make([]string, len(names))
	for i, name := range names {
		r.keys[i] = Key(name)
	}
}

// texts returns the current row, less empty cells at the end.
func (r *Reader) texts() []string {
	texts := make([]string, r.Filled())
	for column := range texts {
		texts[column] = r.Text(column)
	}
	return texts
}

// nextLineHasFields reports whether blanks split the next line into so many
// fields. It looks only at what is buffered, so that the current line stays valid.
func (r *Reader) nextLineHasFields(count int) bool {
	ahead, _ := r.in.Peek(r.in.Buffered())
	next, _, _ := bytes.Cut(bytes.TrimSpace(ahead), []byte("\n"))
	return len(bytes.Fields(next)) == count && !bytes.ContainsAny(next, ",;")
}
