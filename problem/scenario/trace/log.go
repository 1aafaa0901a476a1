package trace

import (
	"fmt"
	"math"
	"strings"

	"adalnet/problem"
	"adalnet/problem/scenario/internal/table"
)

const (
	maxRows   = 100_000_000 // after lists of channels are spelled out
	maxSeries = 20_000_000  // links × channels

	none   = -1 // for a count, a number or a channel that a row does not give
	noTime = math.MinInt64
)

// kind is what the rows of a log are.
type kind string

const (
	k7           kind = "a K7 trace"
	measurements kind = "a log with a row per measurement"
	packets      kind = "a log with a row per received packet"
)

// record is one row. Once packets are counted, it is one burst.
type record struct {
	time   int64   // in nanoseconds, or noTime
	rate   float64 // NaN if the row has none; of a packet, what it counts for
	sweep  int32
	packet int32 // the counter
	sent   int32 // packets in the burst
}

// series holds the records of one link on one channel.
type series struct {
	link    int32
	channel float64
	records []record
}

// link is a pair of nodes that some row names.
type link struct {
	from, to int32
	heard    bool // some row has a rate above 0
	index    int  // in the scenario, or none
}

// log is an import under way. Its options turn from what was asked into what was decided.
type log struct {
	Options
	account
	name string // for messages about all files
	kind kind

	ids       []string
	nodeIndex map[string]int32
	links     []link
	linkIndex map[[2]int32]int32
	keptLinks int // how many are in the scenario
	series    []*series
	announced map[int32]bool // the sweeps in which a sender says that it sent

	clock               table.Clock
	timeKind            table.StampKind
	rows                int   // that became records
	untimed, unnumbered tally // such rows without a time or a sweep number
	filledIn, averaged  int   // rates
}

func (g *log) errorf(format string, args ...any) error {
	return problem.Invalidf("%s: %s", g.name, fmt.Sprintf(format, args...))
}

func (g *log) linkName(l int32) string {
	return table.Quote(g.ids[g.links[l].from]) + " → " + table.Quote(g.ids[g.links[l].to])
}

// account tells the user what an import did.
type account struct{ read, assumed, dropped []string }

func (a *account) readf(format string, args ...any) {
	a.read = append(a.read, fmt.Sprintf(format, args...))
}

func (a *account) assumef(format string, args ...any) {
	a.assumed = append(a.assumed, fmt.Sprintf(format, args...))
}

func (a *account) dropf(format string, args ...any) {
	a.dropped = append(a.dropped, fmt.Sprintf(format, args...))
}

// tally counts rows of one sort, and remembers where the first was.
type tally struct {
	rows  int
	first string
}

func (t *tally) add(in *table.Reader) {
	if t.rows++; t.rows == 1 {
		t.first = fmt.Sprintf("%s:%d", in.Path, in.Line())
	}
}

// report adds a sentence such as "3 rows without a value (first at log.csv:7)", if there were any.
func (t tally) report(to func(string, ...any), what string) {
	if t.rows > 0 {
		to("%s %s (first at %s)", count(t.rows, "row"), what, t.first)
	}
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

// someOf quotes the first few ids.
func someOf(ids []string) string {
	const most = 5
	var quoted []string
	for _, id := range ids[:min(most, len(ids))] {
		quoted = append(quoted, table.Quote(id))
	}
	if len(ids) > most {
		quoted = append(quoted, "…")
	}
	return strings.Join(quoted, ", ")
}
