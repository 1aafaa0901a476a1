package trace

import (
	"cmp"
	"math"
	"strings"
)

// readValue fills in the rate and, for a packet, its counter and the size of its burst.
func (r *reader) readValue(rec *record) (err error) {
	rec.packet, rec.sent = none, none
	// Nothing else in a damaged packet can be trusted.
	if delivered, err := r.delivered(rec); err != nil || !delivered {
		return err
	}
	if !r.in.Blank(r.packet) {
		counter, err := r.in.Counter(r.packet)
		if err != nil {
			return err
		}
		rec.packet = packetNumber(counter)
	}
	if rec.sent, err = r.whole(r.sent); err != nil {
		return err
	}
	if r.Packets > 0 || rec.sent == none && r.burstSize > 0 {
		rec.sent = r.burstSize
	}
	switch {
	case r.measure == RSSI:
		rec.rate, err = r.readRSSI()
	case r.kind == packets:
		rec.rate = 1
	case r.in.Blank(max(r.rate, r.etx, r.received)):
		r.noValue.add(r.at)
		rec.rate = math.NaN()
	case has(r.rate):
		rec.rate, err = r.loggedRate()
	case has(r.etx):
		rec.rate, err = r.loggedCost()
	default:
		rec.rate, err = r.shareReceived(rec.sent)
	}
	if has(r.rate) {
		r.markPadding(rec)
	}
	return err
}

// packetNumber drops the top bit of a counter, which then wraps where it would have.
func packetNumber(counter uint32) int32 { return int32(counter & math.MaxInt32) }

// delivered also marks a frame that was not expected as part of no burst.
func (r *reader) delivered(rec *record) (bool, error) {
	intact, errIntact := r.flag(r.crc, true)
	damaged, errDamaged := r.flag(r.crcError, false)
	expected, errExpected := r.flag(r.expected, true)
	if !expected && r.kind == packets {
		rec.sent = 0
	}
	switch {
	case !intact || damaged:
		r.spoilt.add(r.at)
	case !expected:
		r.foreign.add(r.at)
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

func (r *reader) loggedRate() (float64, error) {
	rate, err := r.in.Scaled(r.rate, r.fullScale)
	if r.kind == k7 && rate > 1 && rate <= 1.05 {
		r.overfull.add(r.at)
		return 1, nil
	}
	if rate < 0 || rate > 1 {
		return 0, r.in.CellError(r.rate, "is outside [0, %g]: give the value of a perfect link with --full-scale, such as 100 for percent; "+
			"if lower values are better, as of an ETX, name the column with --etx-column", r.fullScale)
	}
	return math.Abs(rate), err
}

// loggedCost returns an ETX as it stands, for [reader.scaleCosts], and 0 for an infinite one.
func (r *reader) loggedCost() (float64, error) {
	if text := strings.ToLower(r.in.Text(r.etx)); strings.HasPrefix(text, "inf") || text == "∞" {
		return 0, nil
	}
	etx, err := r.in.Number(r.etx)
	switch {
	case err != nil:
	case etx == 0:
		r.noValue.add(r.at)
		return math.NaN(), nil
	case etx < 1:
		err = r.in.CellError(r.etx, "is below 1, so it is not an ETX, the number of transmissions that a packet needs")
	}
	return etx, err
}

func (r *reader) shareReceived(sent int32) (float64, error) {
	received, err := r.in.Whole(r.received)
	if err != nil || sent == none && received <= 1 { // the row is one packet, and says whether it arrived
		if arrived, errFlag := r.flag(r.received, false); errFlag == nil && arrived {
			return 1, nil
		} else if errFlag == nil {
			r.listsLosses = true
			return 0, nil
		}
	}
	switch {
	case err != nil:
		return 0, err
	case sent == none:
		return 0, r.in.Errorf("the row does not say how many packets were sent: name a column with --sent-column, or give --packets")
	case received > sent:
		return 0, r.in.CellError(r.received, "is more than the %d packets sent", sent)
	case sent == 0:
		r.noValue.add(r.at)
	}
	return tidy(float64(received) / float64(sent)), nil // NaN if nothing was sent
}

// tidy rounds a computed rate to six decimals, which is finer than any measurement.
func tidy(rate float64) float64 { return math.Round(rate*1e6) / 1e6 }
