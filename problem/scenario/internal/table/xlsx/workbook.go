// Package xlsx turns the sheets of an Office Open XML workbook into CSV text.
// It holds the packed file and its shared strings, and streams the rows.
package xlsx

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"

	"adalnet/problem/scenario/internal/table/xmlscan"
)

const (
	maxPacked = 128 << 20
	maxSheets = 1024

	// A part may unpack to freeExpansion bytes, plus maxExpansion times its size.
	freeExpansion = 16 << 20
	maxExpansion  = 200
	maxHeld       = 256 << 20 // bytes of a part that is not streamed
)

// ErrNotWorkbook is the error for any other zip archive.
var ErrNotWorkbook = errors.New("this is a zip archive, but not a whole .xlsx workbook: save or unpack it as CSV")

// Sheet is a visible worksheet.
type Sheet struct {
	Name string
	part string
}

// Workbook is an opened workbook.
type Workbook struct {
	Sheets []Sheet // at least one

	parts    map[string]*zip.File
	strings  []string
	styles   []style
	from1904 bool // days are counted from 1904, as on old Macs
}

// Read opens a workbook.
func Read(in io.Reader) (*Workbook, error) {
	packed, err := io.ReadAll(io.LimitReader(in, maxPacked+1))
	if err != nil {
		return nil, err
	}
	if len(packed) > maxPacked {
		return nil, fmt.Errorf("the workbook or archive is larger than the limit of %d MiB: save or unpack it as CSV", maxPacked>>20)
	}
	archive, err := zip.NewReader(bytes.NewReader(packed), int64(len(packed)))
	if err != nil {
		return nil, ErrNotWorkbook
	}
	w := &Workbook{parts: map[string]*zip.File{}}
	for _, file := range archive.File {
		w.parts[partName(file.Name)] = file
	}
	for _, read := range []func() error{w.readSheets, w.readStrings, w.readStyles} {
		if err := read(); err != nil {
			return nil, err
		}
	}
	return w, nil
}

func partName(name string) string {
	return strings.ToLower(path.Clean("/" + strings.ReplaceAll(name, `\`, "/")))
}

// open trusts the size that the archive states, since package zip reads no further.
func (w *Workbook) open(part *zip.File, limit uint64) (*xmlscan.Scanner, error) {
	if limit = min(limit, freeExpansion+maxExpansion*min(part.CompressedSize64, maxPacked)); part.UncompressedSize64 > limit {
		return nil, fmt.Errorf("the part %q unpacks to more than its limit of %d MiB: save the sheet as CSV", part.Name, limit>>20)
	}
	text, err := part.Open() // in memory, so there is nothing to close
	if err != nil {
		return nil, damaged(err)
	}
	return xmlscan.New(text), nil
}

// scan visits the elements of a part, if the workbook has it.
func (w *Workbook) scan(name string, visit func(*xmlscan.Scanner)) error {
	if w.parts[name] == nil {
		return nil
	}
	s, err := w.open(w.parts[name], maxHeld)
	if err != nil {
		return err
	}
	for s.Next() {
		visit(s)
	}
	return damaged(s.Err())
}

// damaged does not wrap its cause, lest the end of a part pass for that of the file.
func damaged(cause error) error {
	if cause == nil {
		return nil
	}
	return errors.New("the workbook cannot be read: " + cause.Error())
}

func (w *Workbook) readSheets() error {
	parts := map[string]string{} // by the id of the relationship
	err := w.scan("/xl/_rels/workbook.xml.rels", func(s *xmlscan.Scanner) {
		if e := s.Up(0); strings.HasSuffix(e.Attr("Type"), "/worksheet") {
			target := e.Attr("Target")
			if !path.IsAbs(target) {
				target = "xl/" + target
			}
			parts[e.Attr("Id")] = partName(target)
		}
	})
	if err != nil {
		return err
	}
	err = w.scan("/xl/workbook.xml", func(s *xmlscan.Scanner) {
		switch e := s.Up(0); {
		case s.At("workbook", "workbookPr"):
			w.from1904 = e.Attr("date1904") == "1" || e.Attr("date1904") == "true"
		case s.At("sheet") && w.parts[parts[e.Attr("id")]] != nil && !strings.HasSuffix(e.Attr("state"), "idden"): // hidden or veryHidden
			w.Sheets = append(w.Sheets, Sheet{e.Attr("name"), parts[e.Attr("id")]})
		}
	})
	switch {
	case err != nil:
		return err
	case len(w.Sheets) == 0:
		return ErrNotWorkbook
	case len(w.Sheets) > maxSheets:
		return fmt.Errorf("the workbook has more than the limit of %d sheets", maxSheets)
	}
	return nil
}

func (w *Workbook) readStrings() error {
	var text []byte
	return w.scan("/xl/sharedstrings.xml", func(s *xmlscan.Scanner) {
		switch {
		case isText(s):
			text = append(text, s.Up(0).Text...)
		case s.At("si"):
			w.strings, text = append(w.strings, string(text)), text[:0]
		}
	})
}

// isText reports whether the element is a piece of a string, and not of its pronunciation.
func isText(s *xmlscan.Scanner) bool { return s.At("t") && s.Up(1).Name != "rPh" }
