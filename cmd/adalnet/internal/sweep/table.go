package sweep

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strconv"
	"strings"

	"adalnet/problem"
	"adalnet/problem/scenario"
)

const tableFormat = "1"

// Table is the rows of a sweep. As CSV it is both the result and the state from
// which a sweep resumes.
type Table struct {
	Rows []Row

	study string         // a fingerprint of what all rows have in common
	index map[string]int // by the key of a point
}

// NewTable returns an empty table for a network, and for those settings that
// affect answers but are no dimension.
func NewTable(net *problem.Network, fixed ...string) *Table {
	hash := sha256.New()
	fmt.Fprintf(hash, "%q", fixed)
	for _, node := range net.Nodes {
		fmt.Fprintf(hash, "%q %s %v;", node.ID, node.Role, node.MinRate)
		if node.MaxRate != nil {
			fmt.Fprint(hash, *node.MaxRate)
		}
	}
	for _, link := range net.Links {
		fmt.Fprintf(hash, "%d %d;", link.From, link.To)
		_ = binary.Write(hash, binary.LittleEndian, link.Rates) // a hash takes any write
	}
	// The letter keeps spreadsheets from reading it as a number.
	return &Table{study: fmt.Sprintf("s%x", hash.Sum(nil)[:8]), index: map[string]int{}}
}

func (t *Table) put(row Row) {
	if k, present := t.index[row.Point.key()]; present {
		t.Rows[k] = row
		return
	}
	t.index[row.Point.key()] = len(t.Rows)
	t.Rows = append(t.Rows, row)
}

func (t *Table) unsettled(points []Point) []Point {
	return slices.DeleteFunc(slices.Clone(points), func(p Point) bool {
		k, present := t.index[p.key()]
		return present && t.Rows[k].settled()
	})
}

// sort puts the rows in the order of the points, after those of earlier grids.
func (t *Table) sort(points []Point) {
	rank := map[string]int{}
	for k, p := range points {
		rank[p.key()] = k + 1
	}
	slices.SortStableFunc(t.Rows, func(a, b Row) int { return cmp.Compare(rank[a.Point.key()], rank[b.Point.key()]) })
	for k, row := range t.Rows {
		t.index[row.Point.key()] = k
	}
}

// Count returns how many rows have a status.
func (t *Table) Count(status problem.Status) int {
	count := 0
	for _, row := range t.Rows {
		if row.Status == status {
			count++
		}
	}
	return count
}

func header() []string {
	var columns []string
	for _, d := range Dimensions {
		columns = append(columns, strings.ReplaceAll(d.Name, "-", "_"))
	}
	return slices.Concat(columns, []string{"status"}, figureColumns, []string{"warm", "selected_sinks", "note", "study", "format"})
}

// Write writes the table as CSV, one row to a point.
func (t *Table) Write(w io.Writer) error {
	out := scenario.NewCSVWriter(w)
	out.Row(header()...)
	for _, row := range t.Rows {
		var cells []string
		for _, d := range Dimensions {
			cells = append(cells, row.Point[d.Name])
		}
		cells = append(cells, string(row.Status))
		for _, column := range figureColumns {
			cell := ""
			if v, present := row.Figures[column]; present {
				cell = formatFigure(v)
			}
			cells = append(cells, cell)
		}
		out.Row(append(cells, strconv.FormatBool(row.Warm), row.Selected, row.Note, t.study, tableFormat)...)
	}
	return out.Flush()
}

func formatFigure(v float64) string {
	if v == float64(int64(v)) {
		return strconv.FormatInt(int64(v), 10)
	}
	return formatReal(v)
}

// Load adds the rows of a file that Write wrote for the same study. A file that
// does not exist has none.
func (t *Table) Load(path string) error {
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return problem.Invalidf("%v", err)
	}
	defer func() { _ = file.Close() }() // only read
	in := csv.NewReader(file)
	if columns, err := in.Read(); err != nil || !slices.Equal(columns, header()) {
		return problem.Invalidf("%s:1: cannot resume from a file that is not as this version of adalnet sweep writes it", path)
	}
	for {
		cells, err := in.Read()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return problem.Invalidf("%s: %v", path, err)
		}
		row, err := t.parseRow(cells)
		if err != nil {
			line, _ := in.FieldPos(0)
			return problem.Invalidf("%s:%d: %v", path, line, err)
		}
		t.put(row)
	}
}

func (t *Table) parseRow(cells []string) (Row, error) {
	cell := map[string]string{}
	for k, column := range header() {
		cell[column] = cells[k]
	}
	switch {
	case cell["format"] != tableFormat:
		return Row{}, fmt.Errorf("the row has format %q, not %s", cell["format"], tableFormat)
	case cell["study"] != t.study:
		return Row{}, errors.New("the row is of another scenario, or of other --open, --closed, --no-search or --one-hop: give another --out")
	}
	row := Row{
		Point: Point{}, Status: problem.Status(cell["status"]), Warm: cell["warm"] == "true",
		Figures: map[string]float64{}, Selected: cell["selected_sinks"], Note: cell["note"],
	}
	for k, d := range Dimensions {
		row.Point[d.Name] = cells[k]
	}
	for _, column := range figureColumns {
		if cell[column] == "" {
			continue
		}
		v, err := strconv.ParseFloat(cell[column], 64)
		if err != nil {
			return Row{}, fmt.Errorf("%s is %q, which is not a number", column, cell[column])
		}
		row.Figures[column] = v
	}
	return row, nil
}
