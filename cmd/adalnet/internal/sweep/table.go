package sweep

import (
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"strconv"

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
		columns = append(columns, d.column())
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
