package trace

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"adalnet/problem"
	"adalnet/problem/scenario/internal/table"
)

// errMonthFirst ends a reading that has taken dates in the wrong order.
var errMonthFirst = errors.New("the month comes first")

// reader fills a log from its files.
type reader struct {
	*log
	in *table.Reader
	layout
	fullScale float64
	burstSize int32 // for rows that do not give it; 0 if unknown
	scratch   []byte

	channelLists [][]float64          // nil for an unknown channel
	listIndex    map[string]int32     // by the text of a cell
	seriesIndex  map[[2]int32]*series // by link and list of channels

	guessed                                                error // about the first date that can be read both ways
	firstDay                                               int64
	severalDays                                            bool
	announcements, noEnds, loops, spoilt, foreign, noValue tally
}

// readLog reads the files, and reads them again if a late date shows that the
// earlier ones had their month first.
func readLog(options Options, paths []string) (*log, error) {
	order := map[string]table.DateOrder{"dmy": table.DayFirst, "mdy": table.MonthFirst}[options.DateOrder]
	r := &reader{
		log: &log{
			Options: options, name: strings.Join(paths, ", "), clock: table.Clock{Order: order},
			nodeIndex: map[string]int32{}, linkIndex: map[[2]int32]int32{}, announced: map[int32]bool{},
		},
		listIndex: map[string]int32{}, seriesIndex: map[[2]int32]*series{},
	}
	for _, path := range paths {
		err := r.readFile(path)
		switch {
		case errors.Is(err, errMonthFirst) && slices.ContainsFunc(paths, isStream):
			return nil, r.guessed
		case errors.Is(err, errMonthFirst):
			options.DateOrder = "mdy"
			return readLog(options, paths)
		case err != nil:
			return nil, err
		}
	}
	return r.log, r.finish()
}

func isStream(path string) bool {
	info, err := os.Stat(path)
	return err != nil || !info.Mode().IsRegular()
}

func (r *reader) readFile(path string) (err error) {
	r.in, err = table.Open(path, named(r.Columns.Sender, senderNames), named(r.Columns.Receiver, receiverNames))
	if errors.Is(err, table.ErrNoHeader) {
		return fmt.Errorf("%w; name the columns with --sender-column and --receiver-column", err)
	}
	if err != nil {
		return err
	}
	defer r.in.Close()
	if err := r.readHeader(); err != nil {
		return err
	}
	rows := 0
	for ; r.in.Next(); rows++ {
		if err := r.readRow(); err != nil {
			return err
		}
	}
	r.readf("%s: %s", path, strings.Join(append([]string{string(r.log.kind), count(rows, "row")}, r.in.Form()...), ", "))
	used, ignored := r.describe(r.in)
	if columns := "columns: " + strings.Join(used, ", "); !slices.Contains(r.read, columns) {
		r.readf("%s", columns)
		if len(ignored) > 0 {
			r.dropf("%s: %s", count(len(ignored), "unused column"), someOf(ignored))
		}
	}
	if nodes := setting(r.in, "node_count"); nodes > len(r.ids) {
		r.dropf("%s that the first line counts but no row names", count(nodes-len(r.ids), "node"))
	}
	return r.in.Err()
}

func (r *reader) readHeader() (err error) {
	if r.layout, err = findLayout(r.in, r.Options); err != nil {
		return err
	}
	if r.log.kind != "" && r.log.kind != r.layout.kind {
		return r.in.Errorf("this is %s, but the file before it is %s", r.layout.kind, r.log.kind)
	}
	r.log.kind, r.Measure = r.layout.kind, r.measure
	r.dropUnused()
	r.burstSize = int32(cmp.Or(r.Packets, setting(r.in, "tx_count")))
	if has(r.rate) {
		r.fullScale = cmp.Or(r.FullScale, r.in.FullScale(r.rate))
	}
	if has(r.time) {
		r.clock = r.in.Clock(r.time, r.clock.Order)
	}
	return nil
}

// finish settles what could not be known before the last row.
func (r *reader) finish() error {
	r.announcements.report(r.readf, "that only tell of a burst sent")
	r.noEnds.report(r.dropf, "without a sender or a receiver")
	r.loops.report(r.dropf, "from a node to itself")
	r.spoilt.report(r.dropf, "with a bad CRC, as not delivered")
	r.foreign.report(r.dropf, "marked as not expected, as not delivered")
	if r.Measure == RSSI {
		r.noValue.report(r.assumef, "without RSSI: nothing was heard")
		r.assumef("RSSI becomes a rate with a noise floor of %g dBm, k = %g and R0 = %g (--noise-floor, --k, --r0)",
			r.Radio.NoiseFloor, r.Radio.K, r.Radio.R0)
	} else {
		r.noValue.report(r.dropf, "without a value, as if missing")
	}
	if r.rows == 0 {
		return problem.Invalidf("%s:%d: the file ends without a row that has a sender and a receiver", r.in.Path, r.in.Line())
	}
	if r.guessed != nil && r.clock.Order == table.UnknownOrder {
		if r.severalDays || r.From != "" || r.Until != "" {
			return r.guessed
		}
		r.assumef("the day comes before the month, which changes nothing in a log of one day")
	}
	return r.spellOutChannels()
}
