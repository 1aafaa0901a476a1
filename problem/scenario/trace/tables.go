package trace

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"adalnet/problem/scenario/internal/table"
	"adalnet/problem/scenario/trace/internal/format"
)

// tableReader is the part of a [reader] that only tables need.
type tableReader struct {
	in *table.Reader
	layout
	fullScale float64
	burstSize int32  // for rows that do not give it; 0 if unknown
	wanted    string // in the column of [Options.Where]
	scratch   []byte

	guessed     error // about the first date that can be read both ways
	firstDay    int64
	severalDays bool

	healthReports bool     // a SmartMesh network listed the links that it used
	sentStated    bool     // some row with a rate above 0 says how many packets it is of
	bareZeros     int      // rows that may be padding
	keywords      []string // the first few labels of rows
	labelName     string   // of their column

	announcements, spoilt, foreign, otherKind, overfull tally
}

func (r *reader) readTable(file *table.File) (err error) {
	var columns Columns
	if r.in, columns, err = openTable(file, r.Columns); err != nil {
		return err
	}
	r.tabular = true
	if err := r.readHeader(columns); err != nil {
		return err
	}
	rows := 0
	for ; r.in.Next(); rows++ {
		r.at.line = r.in.Line()
		if err := r.readRow(); err != nil {
			return err
		}
	}
	r.files = append(r.files, fileRead{file.Path, string(r.kind), rows, "row", r.in.Form()})
	used, ignored := r.describe(r.in)
	r.readf("columns: %s", strings.Join(used, ", "))
	if len(ignored) > 0 {
		r.dropf("%s: %s", count(len(ignored), "unused column"), someOf(ignored))
	}
	if others := r.in.OtherSheets(); len(others) > 0 {
		r.warnf("only one sheet of a workbook is read, and not %s: to import others too, save each as a file", someOf(others))
	}
	if nodes := setting(r.in, "node_count"); nodes > len(r.ids) {
		r.dropf("%s that the first line counts but no row names", count(nodes-len(r.ids), "node"))
	}
	return r.in.Err()
}

// openTable finds the header. If there is none, it numbers the columns.
func openTable(file *table.File, c Columns) (*table.Reader, Columns, error) {
	ends := []table.Column{named(c.Sender, senderNames), named(c.Receiver, receiverNames)}
	byPosition := isPosition(c.Sender) || isPosition(c.Receiver)
	if byPosition || !file.HasHeader(ends...) {
		switch shape := file.Shape(); {
		case shape.Width() < 2:
		case byPosition:
			return file.ByPosition(shape), c, nil
		case shape.Header == nil:
			if guessed, ok := guessColumns(shape, c); ok {
				return file.ByPosition(shape), guessed, nil
			}
			if in, err := file.Table(ends...); !errors.Is(err, table.ErrNoHeader) { // on another sheet
				return in, c, err
			}
			return nil, c, table.NoHeaderf("%s: the table has no header, and its rows read like %s: number its columns from 1 "+
				"with --sender-column, --receiver-column, and --rate-column, --rssi-column or --etx-column", file.Path, table.Quote(strings.Join(shape.Rows[0], " | ")))
		}
	}
	in, err := file.Table(ends...)
	if errors.Is(err, table.ErrNoHeader) {
		err = fmt.Errorf("%w; if this is a table of links, name the columns with --sender-column and --receiver-column", err)
	}
	return in, c, err
}

func (r *reader) readHeader(columns Columns) (err error) {
	options := r.Options
	options.Columns, r.at.line = columns, r.in.Line()
	if r.layout, err = findLayout(r.in, options); err != nil {
		return err
	}
	if err := r.expect(r.layout.kind); err != nil {
		return err
	}
	r.dropUnused()
	if len(r.files) > 0 && r.figure != r.gives() && (r.figure == cost || r.gives() == cost) {
		return r.in.Errorf("of this file and the one before it, only one gives an ETX")
	}
	r.Measure, r.figure = r.measure, r.gives()
	r.burstSize = int32(cmp.Or(r.Packets, setting(r.in, "tx_count")))
	_, r.wanted = r.filter()
	if has(r.rate) {
		r.fullScale = cmp.Or(r.FullScale, r.in.FullScale(r.rate))
	}
	if has(r.time) {
		r.clock = r.in.Clock(r.time, r.clock.Order)
	}
	if r.layout.kind == measurements && has(r.sequence) && r.sequence == r.sweep {
		r.sequenceName = r.in.Header[r.sequence]
	}
	r.frameCounters = r.frameCounters || has(r.packet) && r.packet == r.in.First(frameCounterNames)
	r.healthReports = r.healthReports || slices.ContainsFunc(r.in.Preamble, func(line string) bool { return strings.Contains(line, "DUST_NOTIF_HR") })
	if !r.toGateways && len(r.Sinks)+len(r.Nodes) == 0 {
		return errNoSinks // before a long log is read in vain
	}
	return nil
}

func (r *reader) finishTables() error {
	r.announcements.report(r.readf, "that only tell of a burst sent")
	r.overfull.report(r.assumef, "with a pdr just above 1, from packets heard twice, taken as 1")
	r.otherKind.report(r.dropf, "of another kind, with a power in place of a node")
	r.spoilt.report(r.dropf, "with a bad CRC, as not delivered")
	r.foreign.report(r.dropf, "marked as not expected, as not delivered")
	r.checkKeywords()
	if r.guessed != nil && r.clock.Order == table.UnknownOrder {
		if r.severalDays || r.From != "" || r.Until != "" {
			return r.guessed
		}
		r.assumef("the day comes before the month, which changes nothing in a log of one day")
	}
	if r.healthReports && r.untimed.rows == 0 {
		r.Align = cmp.Or(r.Align, ByTime) // each report has a number of its own
	}
	switch {
	case r.Missing != "":
	case r.healthReports:
		r.Missing, r.missingKnown = Repeat, true
		r.assumef("SmartMesh health reports list only the links in use, so the others were not measured")
	case r.listsLosses:
		r.Missing = Repeat
	}
	r.spareRSSI = has(r.anyRSSI) && r.Measure != RSSI && r.noValue.rows > 0
	r.scaleCosts()
	r.dropPadding()
	r.dropSummaries()
	r.dropFixedChannels()
	return nil
}

// scaleCosts turns each ETX into a rate, now that the least is known.
func (r *reader) scaleCosts() {
	if r.figure != cost {
		return
	}
	least := 0.0
	for _, s := range r.seriesIndex {
		for _, rec := range s.records {
			if rec.rate > 0 && (least == 0 || rec.rate < least) {
				least = rec.rate
			}
		}
	}
	scale := format.ScaleOfETX(least)
	if r.FullScale > least {
		r.warnf("--full-scale %g is not used: it would be the ETX of a perfect link, but the log has a lower one, %g", r.FullScale, least)
	} else if r.FullScale > 0 {
		scale = format.CostScale(r.FullScale)
	}
	for _, s := range r.seriesIndex {
		for i, rec := range s.records {
			if rec.rate > 0 {
				s.records[i].rate = tidy(scale.Rate(rec.rate))
			}
		}
	}
	r.assumef("%s", scale.Rule("ETX"))
}
