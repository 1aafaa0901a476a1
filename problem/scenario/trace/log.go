package trace

import (
	"fmt"
	"slices"
	"strings"

	"adalnet/problem"
	"adalnet/problem/scenario/internal/table"
	"adalnet/problem/scenario/trace/internal/format"
)

const (
	maxRows   = 100_000_000 // after lists of channels are spelled out
	maxSeries = 20_000_000  // links × channels

	none   = -1 // for a count, a number or a channel that a row does not give
	noTime = format.NoTime
)

// kind is what the rows of a log are. That of snapshots is the name of their format.
type kind string

const (
	k7           kind = "a K7 trace"
	measurements kind = "a log with a row per measurement"
	packets      kind = "a log with a row per received packet"
	uplinks      kind = "a log of LoRaWAN uplinks" // until it has been read, and is one of packets
)

// figure is what the rows of a table give for a rate.
type figure uint8

const (
	computed figure = iota // from counts of packets, or from RSSI
	share
	cost
)

// record is one row. Once packets are counted, it is one burst.
type record struct {
	time   int64   // in nanoseconds, or noTime
	rate   float64 // NaN if the row has none; of a packet, what it counts for
	sweep  int32
	packet int32 // the counter
	sent   int32 // packets in the burst
	row    int32 // among all that were read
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
	comparison
}

// log is an import under way. Its options turn from what was asked into what was decided.
type log struct {
	Options
	account
	name   string // for messages about all files
	kind   kind
	figure figure

	tabular, snapshots bool
	frameCounters      bool   // the packets are LoRaWAN's, whose counters always run on
	running            bool   // the records come from counters that run on
	spareRSSI          bool   // a table has RSSI, but is read for rates that are often missing
	listsLosses        bool   // some row is of one packet that did not arrive
	missingAsked       bool   // the rule for missing rows is the user's
	missingKnown       bool   // or follows from what the log says of itself
	paddedTo           int    // the rows that padding gave each link of a log without channels
	sequenceName       string // of a column that was taken for sweeps, but may count packets

	ids       []string
	mentions  []int         // rows that name each node
	blamed    map[int32]int // of those, the undelivered frames that name it as their sender
	nodeIndex map[string]int32
	facts     map[string]format.Node // what the log says of nodes, by id
	positions places                 // from the user's table
	leftOut   map[int32]bool         // nodes that are not in the scenario

	links     []link
	linkIndex map[[2]int32]int32
	keptLinks int // how many are in the scenario
	series    []*series
	announced map[int32]bool // the sweeps that are known to have taken place

	clock                      table.Clock
	timeKind                   table.StampKind
	rows                       int   // that became records
	untimed, unnumbered        tally // such rows without a time or a sweep number
	zeroed, repeated, averaged int   // rates
}

func (g *log) errorf(format string, args ...any) error {
	return problem.Invalidf("%s: %s", g.name, fmt.Sprintf(format, args...))
}

// moment is the time of a record, or its sweep in a log that lacks times.
func (g *log) moment(rec record) int64 {
	if g.untimed.rows > 0 {
		return int64(rec.sweep)
	}
	return rec.time
}

func (g *log) isNamed(id string) bool {
	_, named := g.nodeIndex[id]
	return named
}

func (g *log) linkName(l link) string {
	return table.Quote(g.ids[l.from]) + " → " + table.Quote(g.ids[l.to])
}

// account tells the user what an import did.
type account struct{ read, assumed, dropped, warnings sentences }

func (a *account) readf(format string, args ...any)   { a.read.add(fmt.Sprintf(format, args...)) }
func (a *account) assumef(format string, args ...any) { a.assumed.add(fmt.Sprintf(format, args...)) }
func (a *account) dropf(format string, args ...any)   { a.dropped.add(fmt.Sprintf(format, args...)) }
func (a *account) warnf(format string, args ...any)   { a.warnings.add(fmt.Sprintf(format, args...)) }

type sentences []string

// add says once what holds for several files.
func (s *sentences) add(sentence string) {
	const lookBack = 100
	if !slices.Contains((*s)[max(0, len(*s)-lookBack):], sentence) {
		*s = append(*s, sentence)
	}
}

// place is a line of a file.
type place struct {
	path string
	line int
}

func (p place) String() string { return fmt.Sprintf("%s:%d", p.path, p.line) }

func (p place) errorf(format string, args ...any) error {
	return problem.Invalidf("%s: %s", p, fmt.Sprintf(format, args...))
}

// tally counts rows of one sort, and remembers where the first was.
type tally struct {
	rows  int
	first place
}

func (t *tally) add(at place) {
	if t.rows++; t.rows == 1 {
		t.first = at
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
