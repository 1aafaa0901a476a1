package trace

import (
	"bytes"
	"cmp"
	"math"
	"strings"
	"time"

	"adalnet/problem/scenario"
	"adalnet/problem/scenario/internal/table"
)

// RSSI beyond these bounds is in some other unit than dBm.
const weakestRSSI, strongestRSSI = -200, 20

func (r *reader) readRow() error {
	r.in.JoinList(r.channel)
	if err := r.in.CheckWidth(0); err != nil {
		return err
	}
	link, err := r.readLink()
	if err != nil || link == none {
		return err
	}
	s, err := r.seriesOf(link)
	if err != nil {
		return err
	}
	var rec record
	if rec.time, err = r.readTime(s); err != nil {
		return err
	}
	if rec.sweep, err = r.whole(r.sweep); err != nil {
		return err
	}
	if rec.sweep == none {
		r.unnumbered.add(r.in)
	}
	if err := r.readValue(&rec); err != nil {
		return err
	}
	if r.rows++; r.rows > maxRows {
		return r.in.Errorf("the log has more than the limit of %d rows", maxRows)
	}
	r.links[link].heard = r.links[link].heard || rec.rate > 0
	s.records = append(s.records, rec)
	return nil
}

// readLink returns the row's link, or none if the row is to be dropped.
func (r *reader) readLink() (int32, error) {
	if len(r.in.Cell(r.sender)) == 0 || len(r.in.Cell(r.receiver)) == 0 {
		return none, r.readWithoutLink()
	}
	from, errFrom := r.node(r.sender)
	to, errTo := r.node(r.receiver)
	switch {
	case errFrom != nil || errTo != nil:
		return none, cmp.Or(errFrom, errTo)
	case from == none || to == none:
		r.noEnds.add(r.in)
		return none, nil
	case from == to:
		r.loops.add(r.in)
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

// readWithoutLink learns what it can from a row that lacks an end. A survey writes
// one for each burst sent, to show that the sender and the sweep exist even if
// nobody heard it.
func (r *reader) readWithoutLink() error {
	if r.log.kind == packets && len(r.in.Cell(r.sender)) > 0 && !r.in.Blank(r.sweep) {
		sweep, errSweep := r.in.Whole(r.sweep)
		_, errNode := r.node(r.sender)
		r.announcements.add(r.in)
		r.announced[sweep] = true
		return cmp.Or(errSweep, errNode)
	}
	r.noEnds.add(r.in)
	if r.log.kind == measurements {
		return nil // such as a row of totals
	}
	_, err := r.node(r.sender)
	return err
}

func (r *reader) node(column int) (int32, error) {
	id, err := r.in.ID(column)
	if err != nil || len(id) == 0 {
		return none, err
	}
	if r.log.kind == k7 {
		id = bytes.TrimSuffix(id, []byte(".0")) // as pandas writes whole numbers in a column with gaps
	}
	i, known := r.nodeIndex[string(id)]
	if !known {
		if len(r.ids) == scenario.MaxNodes {
			return none, r.in.Errorf("the log has more than the limit of %d nodes", scenario.MaxNodes)
		}
		i = int32(len(r.ids))
		r.ids = append(r.ids, string(id))
		r.nodeIndex[r.ids[i]] = i
	}
	return i, nil
}

func (r *reader) whole(column int) (int32, error) {
	if r.in.Blank(column) {
		return none, nil
	}
	return r.in.Whole(column)
}

func (r *reader) readTime(s *series) (int64, error) {
	if r.in.Blank(r.time) {
		r.untimed.add(r.in)
		return noTime, nil
	}
	text := r.in.Cell(r.time)
	stamp, err := r.clock.Parse(text)
	if err == nil && stamp.Kind == table.TimeOfDay && has(r.date) {
		r.scratch = append(append(append(r.scratch[:0], r.in.Cell(r.date)...), ' '), text...)
		if stamp, err = r.clock.Parse(r.scratch); err != nil {
			return 0, r.in.CellError(r.date, "%v", err)
		}
	}
	if err != nil {
		return 0, r.in.CellError(r.time, "%v", err)
	}
	const day = int64(24 * time.Hour)
	if r.rows == r.untimed.rows {
		r.timeKind, r.firstDay = stamp.Kind, stamp.Nanoseconds/day
	}
	r.severalDays = r.severalDays || stamp.Nanoseconds/day != r.firstDay
	switch {
	case stamp.Kind == table.Guessed && r.guessed == nil:
		column := r.time
		if has(r.date) {
			column = r.date
		}
		r.guessed = r.in.CellError(column, "may have its day or its month first: say which with --date-order dmy or mdy")
	case r.guessed != nil && r.clock.Order == table.MonthFirst:
		return 0, errMonthFirst
	case stamp.Kind == table.TimeOfDay && len(s.records) > 0 && s.records[len(s.records)-1].time > stamp.Nanoseconds+day/2:
		return 0, r.in.CellError(r.time, "has no date, and the log seems to run past midnight: add dates")
	}
	return stamp.Nanoseconds, nil
}

// readValue fills in the rate and, for a packet, its counter and the size of its burst.
func (r *reader) readValue(rec *record) (err error) {
	rec.packet, rec.sent = none, none
	// Nothing else in a damaged packet can be trusted.
	if delivered, err := r.delivered(); err != nil || !delivered {
		return err
	}
	if rec.packet, err = r.whole(r.packet); err != nil {
		return err
	}
	if rec.sent, err = r.whole(r.sent); err != nil {
		return err
	}
	if r.Packets > 0 || rec.sent == none && r.burstSize > 0 {
		rec.sent = r.burstSize
	}
	switch {
	case r.measure == RSSI:
		rec.rate, err = r.rateOfRSSI()
	case r.log.kind == packets:
		rec.rate = 1
	case r.in.Blank(max(r.rate, r.received)):
		r.noValue.add(r.in)
		rec.rate = math.NaN()
	case has(r.rate):
		rec.rate, err = r.loggedRate()
	default:
		rec.rate, err = r.shareReceived(rec.sent)
	}
	return err
}

func (r *reader) delivered() (bool, error) {
	intact, errIntact := r.flag(r.crc, true)
	damaged, errDamaged := r.flag(r.crcError, false)
	expected, errExpected := r.flag(r.expected, true)
	switch {
	case !intact || damaged:
		r.spoilt.add(r.in)
	case !expected:
		r.foreign.add(r.in)
	}
	return intact && !damaged && expected, cmp.Or(errIntact, errDamaged, errExpected)
}

// flag reads a cell that says yes or no. An empty one says no.
func (r *reader) flag(column int, ifAbsent bool) (bool, error) {
	switch cell := r.in.Cell(column); {
	case !has(column):
		return ifAbsent, nil
	case len(cell) == 0:
		return false, nil
	case string(cell) == "1" || string(cell) == "0":
		return cell[0] == '1', nil
	}
	switch strings.ToLower(r.in.Text(column)) {
	case "true", "yes", "y", "ok", "good", "pass", "valid", "1.0":
		return true, nil
	case "false", "no", "n", "bad", "fail", "failed", "error", "invalid", "0.0":
		return false, nil
	}
	return false, r.in.CellError(column, "is neither 1 nor 0, nor a word such as true, false, ok or bad")
}

func (r *reader) rateOfRSSI() (float64, error) {
	if r.in.Blank(r.rssi) {
		r.noValue.add(r.in)
		return 0, nil
	}
	rssi, err := r.in.Number(r.rssi)
	if rssi < weakestRSSI || rssi > strongestRSSI {
		return 0, r.in.CellError(r.rssi, "is not a power in dBm, from %d to %d", weakestRSSI, strongestRSSI)
	}
	return tidy(r.Radio.Rate(rssi)), err
}

func (r *reader) loggedRate() (float64, error) {
	rate, err := r.in.Scaled(r.rate, r.fullScale)
	if rate < 0 || rate > 1 {
		return 0, r.in.CellError(r.rate, "is outside [0, %g]: give the value of a perfect link with --full-scale, such as 100 for percent", r.fullScale)
	}
	return math.Abs(rate), err
}

func (r *reader) shareReceived(sent int32) (float64, error) {
	received, err := r.in.Whole(r.received)
	switch {
	case err != nil:
		return 0, err
	case sent == none:
		return 0, r.in.Errorf("the row does not say how many packets were sent")
	case received > sent:
		return 0, r.in.CellError(r.received, "is more than the %d packets sent", sent)
	case sent == 0:
		r.noValue.add(r.in)
	}
	return tidy(float64(received) / float64(sent)), nil // NaN if nothing was sent
}

// tidy rounds a computed rate to six decimals, which is finer than any measurement.
func tidy(rate float64) float64 { return math.Round(rate*1e6) / 1e6 }
