package table

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"regexp"
	"strconv"

	"adalnet/problem"
)

// File is text that has been opened, and may or may not be a table. It can be
// looked into before it is read, so that a pipe need not be read twice.
type File struct {
	*bufio.Reader
	Path   string
	source *source
}

// OpenFile opens a file, however it is compressed and encoded. The text of a
// workbook is its first sheet as CSV.
func OpenFile(path string) (*File, error) {
	source, err := openSource(path)
	if err != nil {
		return nil, err
	}
	return &File{bufio.NewReaderSize(source, bufferSize), path, source}, nil
}

// Close releases the file.
func (f *File) Close() { f.source.close() }

// Start returns the next 64 KiB, valid until the next read.
func (f *File) Start() []byte {
	start, _ := f.Peek(bufferSize) // the source repeats its error when it is read
	return start
}

// Fail words an error that came up while reading a line.
func (f *File) Fail(line int, err error) error { return fileError(f.Path+":"+strconv.Itoa(line), err) }

// Syntax is the language that a file is written in.
type Syntax string

// The syntaxes.
const (
	Rows Syntax = "a table"
	JSON Syntax = "JSON"
	XML  Syntax = "XML"
)

var (
	xmlStart = regexp.MustCompile(`^\s*<(\?xml|!|[\w:.-]+(\s+[\w:.-]+=|/>|>\s*\n|><))`)
	// Comments may come first. MQTT clients put a topic before each message, and event streams "data:".
	jsonStart = regexp.MustCompile(`^\s*(?:(?://|#|\x60{3})[^\n{]*\n\s*)*(?:[^\n{]*\w/\w[^\n{]*[ ']|data: ?)?(\{\s*["}]|\[\s*(?:[{\[\]]|(?:"[^"\n]*"|[-\d.]+)\s*[,\]]))`)
	// rowBelow matches the rest of a line, and a further one that is no part of any JSON.
	rowBelow = regexp.MustCompile(`^[^\n]*\n\s*(?:[^{}\n]*\n\s*)?[\pL#"][^{}:\n]*[,;\t| ][^{}:\n]*(?:\n|$)`)
)

// Syntax tells JSON and XML from a table, which may have a line of JSON above it.
func (f *File) Syntax() Syntax {
	start := bytes.TrimPrefix(f.Start(), []byte(byteOrderMark))
	if xmlStart.Match(start) {
		return XML
	}
	match := jsonStart.FindSubmatchIndex(start)
	if match == nil {
		return Rows
	}
	start = start[match[2]:]
	first := json.NewDecoder(bytes.NewReader(start))
	line, _, _ := bytes.Cut(start, []byte("\n"))
	if first.Decode(new(json.RawMessage)) == nil {
		start = start[first.InputOffset():]
	} else if bytes.Count(line, []byte("{")) != bytes.Count(line, []byte("}")) || start[0] == '[' {
		return JSON // long or damaged, but not one line that a spreadsheet has split into cells
	}
	if rowBelow.Match(start) {
		return Rows
	}
	return JSON
}

// Table reads up to the header, which is the first row that has all the required
// columns. In a workbook it goes on to the first sheet that has such a row.
func (f *File) Table(required ...Column) (*Reader, error) {
	if syntax := f.Syntax(); syntax != Rows {
		return nil, problem.Invalidf("%s: this is %s, not a table", f.Path, syntax)
	}
	var first error
	for {
		r := &Reader{Path: f.Path, source: f.source, in: f.Reader}
		err := r.findHeader(required)
		if !errors.Is(err, ErrNoHeader) && !errors.Is(err, ErrEmpty) {
			return r, err
		}
		if first == nil || errors.Is(first, ErrEmpty) {
			first = err
		}
		if more, err := f.source.nextSheet(); err != nil {
			return nil, fileError(f.Path, err)
		} else if !more {
			return nil, first
		}
		f.Reset(f.source)
	}
}

// HasHeader reports whether the start of the file has a row with the required columns.
func (f *File) HasHeader(required ...Column) bool {
	return !errors.Is(f.preview().findHeader(required), ErrNoHeader)
}

// preview returns a reader for the whole lines at the start of the file.
func (f *File) preview() *Reader {
	start := f.Start()
	if len(start) == bufferSize {
		start = start[:bytes.LastIndexByte(start, '\n')+1]
	}
	return &Reader{Path: f.Path, source: f.source, in: bufio.NewReaderSize(bytes.NewReader(start), len(start))}
}

// Form lists how the file differs from plain text in UTF-8.
func (f *File) Form() []string { return f.source.form() }
