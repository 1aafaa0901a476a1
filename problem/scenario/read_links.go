package scenario

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"adalnet/problem"
	"adalnet/problem/scenario/internal/table"
)

var (
	fromColumn = table.Column{"from", "sender", "src", "source"}
	toColumn   = table.Column{"to", "receiver", "dst", "destination", "target"}
)

// linkTable is a link table and what has been read of it.
type linkTable struct {
	*table.Reader
	from, to  int
	samples   []int     // their columns, in order
	fullScale []float64 // by sample
	width     int       // the fewest cells that a row may have

	nodes  *nodeTable
	wanted []bool // by node: whether its links are kept
	links  []problem.Link
	lines  map[[2]int32]int32 // by the ends of a link
	blocks rateBlocks
}

func (f Files) readLinks(nodes *nodeTable, wanted []bool) (links []problem.Link, samples int, err error) {
	in, err := f.open(f.Links, linksFile, fromColumn, toColumn)
	if err != nil {
		return nil, 0, err
	}
	defer in.Close()
	t := &linkTable{
		Reader: in, from: in.Find(fromColumn), to: in.Find(toColumn),
		nodes: nodes, wanted: wanted, lines: map[[2]int32]int32{},
	}
	ignored := t.findSamples()
	switch {
	case len(t.samples) == 0:
		return nil, 0, in.Errorf("the header names no samples: it should read from,to,r1,r2,…")
	case len(t.samples) > MaxSamples:
		return nil, 0, in.Errorf("the table has more than the limit of %d samples", MaxSamples)
	case len(ignored) > 0:
		f.notef("%s:%d: columns that are not samples are ignored: %s", in.Path, in.Line(), table.Quote(strings.Join(ignored, ", ")))
	}
	t.width = 1 + max(t.from, t.to, slices.Max(t.samples))
	for _, column := range t.samples {
		t.fullScale = append(t.fullScale, in.FullScale(column))
	}
	for in.Next() {
		if err := t.addRow(); err != nil {
			return nil, 0, err
		}
	}
	return t.links, len(t.samples), in.Err()
}

// findSamples picks the sample columns. If some form a series, such as r1, r2, …,
// these are the samples, in the order of their numbers. Otherwise all named
// columns are, as they stand.
func (t *linkTable) findSamples() (ignored []string) {
	series := map[string][]int{} // columns, by the letters before their number
	numbers := make([]int, len(t.Header))
	for column, name := range t.Header {
		if column == t.from || column == t.to || name == "" {
			continue
		}
		t.samples = append(t.samples, column)
		stem := strings.TrimRight(table.Key(name), "0123456789")
		number, err := strconv.Atoi(table.Key(name)[len(stem):])
		// Dates and times are names, not numbers.
		if err == nil && !strings.ContainsAny(name, "-/.:") {
			series[stem], numbers[column] = append(series[stem], column), number
		}
	}
	numbered := series["r"]
	for _, columns := range series {
		if len(series) == 1 && len(columns) > 1 {
			numbered = columns
		}
	}
	if len(numbered) == 0 {
		return nil
	}
	for _, column := range t.samples {
		if _, isSample := slices.BinarySearch(numbered, column); !isSample {
			ignored = append(ignored, t.Header[column])
		}
	}
	slices.SortStableFunc(numbered, func(a, b int) int { return cmp.Compare(numbers[a], numbers[b]) })
	t.samples = numbered
	return ignored
}

func (t *linkTable) addRow() error {
	if err := t.CheckWidth(t.width); err != nil {
		return err
	}
	from, err := t.node(t.from)
	if err != nil {
		return err
	}
	to, err := t.node(t.to)
	if err != nil {
		return err
	}
	if t.nodes.nodes[from].Role == problem.Sink || !t.wanted[from] && !t.wanted[to] {
		return nil
	}
	ends := [2]int32{int32(from), int32(to)}
	switch earlier, repeated := t.lines[ends]; {
	case from == to:
		return t.Errorf("the link leads from %s to itself", table.Quote(t.Text(t.from)))
	case repeated:
		return t.Errorf("the link %s → %s is repeated: it is also on line %d (for a log with a row per measurement, use adalnet import)",
			table.Quote(t.Text(t.from)), table.Quote(t.Text(t.to)), earlier)
	case len(t.links) >= min(MaxLinks, MaxRates/len(t.samples)):
		return t.Errorf("the table has more than the limit of %d links or %d rates", MaxLinks, MaxRates)
	}
	t.lines[ends] = int32(t.Line())
	link := problem.Link{From: from, To: to, Rates: t.blocks.take(len(t.samples))}
	if len(t.links) == cap(t.links) {
		t.links = slices.Grow(t.links, len(t.links)) // append grows by a quarter, and leaves more garbage
	}
	t.links = append(t.links, link)
	return t.readRates(link.Rates)
}

func (t *linkTable) node(column int) (int, error) {
	id, err := t.ID(column)
	if err != nil {
		return 0, err
	}
	if i, known := t.nodes.index[string(id)]; known {
		return i, nil
	}
	for _, node := range t.nodes.nodes {
		if strings.EqualFold(node.ID, string(id)) {
			return 0, t.CellError(column, "is an unknown id: %s has %s, and letter case matters", t.nodes.Path, table.Quote(node.ID))
		}
	}
	return 0, t.CellError(column, "is an unknown id: %s has no such node", t.nodes.Path)
}

func (t *linkTable) readRates(rates []float64) error {
	for n, column := range t.samples {
		rate, err := t.Scaled(column, t.fullScale[n])
		switch {
		case err != nil:
			return err
		case rate > 1 && rate <= 100:
			return t.CellError(column, "is a rate outside [0, 1] (a percentage needs its %% sign)")
		case rate < 0 || rate > 1:
			return t.CellError(column, "is a rate outside [0, 1]")
		}
		rates[n] = math.Abs(rate) // turns −0 into 0
	}
	return nil
}
