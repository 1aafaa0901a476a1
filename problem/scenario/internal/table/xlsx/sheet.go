package xlsx

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"adalnet/problem/scenario/internal/table/xmlscan"
)

// The size of a sheet, as the format defines it.
const maxRows, maxColumns = 1 << 20, 1 << 14

const maxRowText = 16 << 20

// CSV returns the text of a sheet, in which line n is row n.
func (w *Workbook) CSV(sheet Sheet) (io.Reader, error) {
	in, err := w.open(w.parts[sheet.part], math.MaxUint64)
	return &rows{Workbook: w, in: in}, err
}

type rows struct {
	*Workbook
	in    *xmlscan.Scanner
	text  bytes.Buffer // converted, but not yet read
	row   int          // the last that was converted
	cells []string
	size  int    // of the cells
	value []byte // of the current cell
	err   error
}

func (r *rows) Read(p []byte) (int, error) {
	for r.text.Len() == 0 && r.err == nil {
		switch {
		case !r.in.Next():
			r.err = cmp.Or(damaged(r.in.Err()), io.EOF)
		case r.in.At("c", "v") || isText(r.in):
			r.value = append(r.value, r.in.Up(0).Text...)
		case r.in.At("row", "c"):
			r.err = damaged(r.endCell(r.in.Up(0)))
		case r.in.At("sheetData", "row"):
			r.err = damaged(r.endRow(r.in.Up(0)))
		}
		if r.size+len(r.value) > maxRowText {
			r.err = fmt.Errorf("the row is longer than the limit of %d MiB", maxRowText>>20)
		}
	}
	if r.text.Len() == 0 {
		return 0, r.err
	}
	return r.text.Read(p)
}

var oneLine = strings.NewReplacer(`"`, `""`, "\r", " ", "\n", " ")

func (r *rows) endCell(cell *xmlscan.Element) error {
	column := 0 // counted from 1
	for _, letter := range strings.TrimRight(cell.Attr("r"), "0123456789") {
		column = min(26*column+int(letter|0x20-'a')+1, maxColumns+1)
	}
	if column = cmp.Or(column, len(r.cells)+1); column <= len(r.cells) || column > maxColumns {
		return fmt.Errorf("the cell %.20q is out of place", cell.Attr("r"))
	}
	text, err := r.cellText(cell, string(r.value))
	if strings.ContainsAny(text, "\",\r\n") {
		text = `"` + oneLine.Replace(text) + `"`
	}
	if text != "" || cell.Attr("r") == "" {
		r.cells = append(append(r.cells, make([]string, column-1-len(r.cells))...), text)
	}
	r.value, r.size = r.value[:0], r.size+len(text)
	return err
}

func (r *rows) cellText(cell *xmlscan.Element, value string) (string, error) {
	switch kind := cell.Attr("t"); {
	case value == "":
	case kind == "s":
		i, err := strconv.Atoi(value)
		if err != nil || uint(i) >= uint(len(r.strings)) {
			return "", fmt.Errorf("the cell %.20q refers to a string that is not there", cell.Attr("r"))
		}
		return r.strings[i], nil
	case kind == "b":
		return strconv.FormatBool(value == "1" || value == "true"), nil
	case kind == "" || kind == "n":
		style := plain
		if i, _ := strconv.Atoi(cell.Attr("s")); uint(i) < uint(len(r.styles)) { // 0 if there is none
			style = r.styles[i]
		}
		if v, err := strconv.ParseFloat(value, 64); err == nil && (style != plain || strings.ContainsAny(value, ".eE")) {
			return r.formatNumber(v, style), nil
		}
	}
	return value, nil
}

func (r *rows) endRow(row *xmlscan.Element) error {
	number, err := strconv.Atoi(cmp.Or(row.Attr("r"), strconv.Itoa(r.row+1)))
	if err != nil || number <= r.row || number > maxRows {
		return fmt.Errorf("the row %.20q is out of place", row.Attr("r"))
	}
	r.text.WriteString(strings.Repeat("\n", number-r.row-1) + strings.Join(r.cells, ",") + "\n")
	r.row, r.cells, r.size = number, r.cells[:0], 0
	return nil
}
