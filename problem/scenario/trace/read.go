package trace

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"adalnet/problem/scenario"
	"adalnet/problem/scenario/internal/table"
	"adalnet/problem/scenario/trace/internal/format"
)

// errMonthFirst ends a reading that has taken dates in the wrong order.
var errMonthFirst = errors.New("the month comes first")

// reader fills a log from its files.
type reader struct {
	*log
	at    place
	files []fileRead

	channelLists [][]float64          // nil for an unknown channel
	listIndex    map[string]int32     // by the text of a cell
	seriesIndex  map[[2]int32]*series // by link and list of channels

	noEnds, loops, noValue, zeroRSSI, unwanted tally
	weakest                                    float64 // RSSI

	tableReader
	messageReader
}

// readLog reads the files, and reads them again if a late date shows that the
// earlier ones had their month first.
func readLog(options Options, paths []string) (*log, error) {
	order := map[string]table.DateOrder{"dmy": table.DayFirst, "mdy": table.MonthFirst}[options.DateOrder]
	r := &reader{
		log: &log{
			Options: options, missingAsked: options.Missing != "", name: paths[0], clock: table.Clock{Order: order},
			nodeIndex: map[string]int32{}, linkIndex: map[[2]int32]int32{}, announced: map[int32]bool{},
			facts: map[string]format.Node{}, blamed: map[int32]int{}, leftOut: map[int32]bool{},
		},
		listIndex: map[string]int32{}, seriesIndex: map[[2]int32]*series{},
	}
	if len(paths) > 1 {
		r.name += " and " + count(len(paths)-1, "other file")
	}
	r.formats = format.Reader{FullScale: options.FullScale, Visit: r.readMessage}
	for _, path := range paths {
		err := r.readPath(path)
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

func (r *reader) readFile(path string) error {
	file, err := table.OpenFile(path)
	if err != nil {
		return err
	}
	defer file.Close()
	r.at, r.current = place{path, 1}, fileRead{path: path, form: file.Form()}
	if r.Columns == (Columns{}) || file.Syntax() != table.Rows {
		if err = r.formats.Read(file); !errors.Is(err, format.ErrTable) {
			if err == nil {
				r.files = append(r.files, r.current)
			}
			return err
		}
	}
	return r.readTable(file)
}

// expect refuses a file of another kind than those before it.
func (r *reader) expect(k kind) error {
	if r.kind != "" && r.kind != k {
		return r.at.errorf("this is %s, but what comes before it is %s", k, r.kind)
	}
	r.kind = k
	return nil
}

// node returns the index of the node with an id, and counts the mention.
func (r *reader) node(id []byte) (int32, error) {
	i, known := r.nodeIndex[string(id)]
	if !known {
		if len(r.ids) == scenario.MaxNodes {
			return none, r.at.errorf("the log has more than the limit of %d nodes", scenario.MaxNodes)
		}
		i = int32(len(r.ids))
		r.ids, r.mentions = append(r.ids, string(id)), append(r.mentions, 0)
		r.nodeIndex[r.ids[i]] = i
	}
	r.mentions[i]++
	return i, nil
}

// link returns the link between two ids, or none if there is no such thing.
func (r *reader) link(sender, receiver []byte) (int32, error) {
	if len(sender) == 0 || len(receiver) == 0 {
		r.noEnds.add(r.at)
		return none, nil
	}
	from, errFrom := r.node(sender)
	to, errTo := r.node(receiver)
	switch {
	case errFrom != nil || errTo != nil:
		return none, cmp.Or(errFrom, errTo)
	case from == to:
		r.loops.add(r.at)
		return none, nil
	}
	l, known := r.linkIndex[[2]int32{from, to}]
	if !known {
		l = int32(len(r.links))
		r.linkIndex[[2]int32{from, to}] = l
		r.links = append(r.links, link{from: from, to: to})
	}
	return l, nil
}

func (r *reader) add(s *series, rec record) error {
	if r.rows++; r.rows > maxRows {
		return r.at.errorf("the log has more than the limit of %d rows", maxRows)
	}
	if rec.time == noTime {
		r.untimed.add(r.at)
	}
	if rec.sweep == none {
		r.unnumbered.add(r.at)
	}
	rec.row = int32(r.rows)
	r.links[s.link].heard = r.links[s.link].heard || rec.rate > 0
	s.records = append(s.records, rec)
	return nil
}

// finish settles what could not be known before the last row.
func (r *reader) finish() error {
	r.read = append(describeFiles(r.files), r.read...)
	r.unwanted.report(r.dropf, "that --where leaves out")
	r.noEnds.report(r.dropf, "without a sender or a receiver")
	r.loops.report(r.dropf, "from a node to itself")
	if r.Measure == RSSI {
		r.finishRSSI()
	} else {
		r.noValue.report(r.dropf, "without a value, as if missing")
	}
	switch {
	case r.rows == 0 && r.unwanted.rows > 0:
		return r.errorf("nothing is left with --where %s", table.Quote(r.Where))
	case r.rows == 0 && r.tabular:
		return r.at.errorf("the file ends without a row that has a sender and a receiver")
	case r.rows == 0:
		return r.errorf("this is %s, but nothing in it tells of a link", r.files[0].what)
	}
	finish := r.finishMessages
	if r.tabular {
		finish = r.finishTables
	}
	if err := finish(); err != nil {
		return err
	}
	return r.spellOutChannels()
}

// filter returns the two sides of [Options.Where].
func (o Options) filter() (column, value string) {
	column, value, _ = strings.Cut(o.Where, "=")
	return table.Clean(column), table.Clean(value)
}
