package table

import (
	"bytes"
	"cmp"
	"errors"
	"math"
	"strings"
	"time"
)

// DateOrder says how a date such as 01/02/2024 is read.
type DateOrder int

// The orders of a date that does not start with its year.
const (
	UnknownOrder DateOrder = iota
	DayFirst
	MonthFirst
)

// Clock parses the times of one column. A time without a zone is taken as UTC.
type Clock struct {
	// Order is learned from the first date that can be read in only one way.
	Order DateOrder
	// Unit is that of times which are plain numbers. If 0 it goes by their size:
	// seconds, or since 1970 also milli-, micro- or nanoseconds.
	Unit time.Duration
	// Serial makes plain numbers from 20,000 to 80,000 a spreadsheet's days.
	Serial bool

	lastText []byte // rows in a run often share their time
	last     Stamp
}

// Clock returns a clock for a column, going by what its name says of the unit.
func (r *Reader) Clock(column int, order DateOrder) Clock {
	name := strings.ToLower(r.Header[column])
	unit := cmp.Or(r.Unit(column), name[strings.LastIndexAny(name, "_ ")+1:])
	units := map[string]time.Duration{
		"s": time.Second, "seconds": time.Second, "min": time.Minute, "h": time.Hour,
		"ms": time.Millisecond, "us": time.Microsecond, "µs": time.Microsecond, "ns": time.Nanosecond,
	}
	// Under any other name, 45,000 is as likely to be seconds.
	return Clock{Order: order, Unit: units[unit], Serial: strings.Contains(name, "date")}
}

// Stamp is a parsed time.
type Stamp struct {
	Nanoseconds int64 // since 1970, or since midnight if there is no date
	Kind        StampKind
}

// StampKind says how much a [Stamp] tells.
type StampKind uint8

// The kinds of stamp.
const (
	Dated     StampKind = iota
	Guessed             // read day first while the order was unknown
	TimeOfDay           // no date
	Elapsed             // a plain number too small for a date
)

var (
	errNotTime     = errors.New("is not a time such as 2024-01-31 14:05:09, or a number of seconds")
	errMixedOrders = errors.New("is not a date in the order of day and month that applies to this file")
)

// Parse reads a number, or a date and a time of day of which one may be missing.
// Its errors read on from the text that they are about.
func (c *Clock) Parse(text []byte) (Stamp, error) {
	if len(text) > 0 && bytes.Equal(text, c.lastText) {
		return c.last, nil
	}
	stamp, err := c.parse(text)
	if err == nil {
		c.lastText, c.last = append(c.lastText[:0], text...), stamp
	}
	return stamp, err
}

func (c *Clock) parse(text []byte) (Stamp, error) {
	if v, ok := plainDecimal(text, ','); ok {
		return c.fromNumber(v)
	}
	if bytes.IndexByte(text, ':') < 0 {
		if v, ok := parseDecimal(string(text)); ok {
			return c.fromNumber(v)
		}
	}
	var store [12]field
	s, ok := scanTime(text, store[:0])
	if !ok {
		return Stamp{}, errNotTime
	}
	stamp := Stamp{Kind: TimeOfDay}
	if len(s.fields) > 0 && (s.month != 0 || s.fields[0].next != ':') {
		var err error
		if stamp, err = c.takeDate(&s); err != nil {
			return Stamp{}, err
		}
	}
	sinceMidnight, ok := s.timeOfDay()
	if !ok || stamp.Kind == TimeOfDay && len(s.fields) == 0 {
		return Stamp{}, errNotTime
	}
	stamp.Nanoseconds += int64(sinceMidnight)
	return stamp, nil
}

func (c *Clock) fromNumber(v float64) (Stamp, error) {
	const (
		day          = float64(24 * time.Hour)
		serialOf1970 = 25569
		earliest     = 1e8 * float64(time.Second) // 1973
	)
	unit := float64(c.Unit)
	switch {
	case unit != 0:
	case c.Serial && v >= 20_000 && v <= 80_000:
		// Spreadsheets keep milliseconds at most, and export fewer digits than that.
		return Stamp{Nanoseconds: int64(time.Duration((v - serialOf1970) * day).Round(100 * time.Millisecond))}, nil
	default:
		for unit = float64(time.Second); unit > 1 && v*unit >= 1e3*earliest; {
			unit /= 1e3
		}
	}
	if math.Abs(v*unit) > math.MaxInt64/2 {
		return Stamp{}, errNotTime
	}
	whole, fraction := math.Modf(v)
	stamp := Stamp{Nanoseconds: int64(whole)*int64(unit) + int64(math.Round(fraction*unit))}
	if v*unit < earliest {
		stamp.Kind = Elapsed
	}
	return stamp, nil
}

// takeDate removes the date from the start of the fields.
func (c *Clock) takeDate(s *scanned) (stamp Stamp, err error) {
	var year, month, day int
	switch f := s.fields; {
	case s.month != 0 && len(f) >= 2:
		day, month, year, s.fields = f[0].value, s.month, f[1].value, f[2:]
		if f[0].digits == 4 {
			day, year = year, day
		} else if f[1].next == ':' { // as in "Wed Jan 31 14:05:09 2024"
			year, s.fields = f[len(f)-1].value, f[1:len(f)-1]
		}
	case f[0].digits == 8:
		year, month, day, s.fields = f[0].value/1e4, f[0].value/100%100, f[0].value%100, f[1:]
	case len(f) < 3:
		return stamp, errNotTime
	case f[0].digits == 4:
		year, month, day, s.fields = f[0].value, f[1].value, f[2].value, f[3:]
	default:
		year, s.fields = f[2].value, f[3:]
		if day, month, stamp.Kind = c.dayAndMonth(f[0], f[1]); month > 12 && day <= 12 {
			return stamp, errMixedOrders
		}
	}
	if year < 100 {
		year += 2000
	}
	date := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	if year < 1900 || year > 2110 || month < 1 || month > 12 || date.Day() != day {
		return stamp, errNotTime
	}
	stamp.Nanoseconds = date.UnixNano()
	return stamp, nil
}

func (c *Clock) dayAndMonth(first, second field) (day, month int, kind StampKind) {
	if c.Order == UnknownOrder {
		switch {
		case second.value > 12:
			c.Order = MonthFirst
		case first.value > 12 || first.next == '.': // nobody writes the month first with dots
			c.Order = DayFirst
		case first.value != second.value:
			kind = Guessed
		}
	}
	if c.Order == MonthFirst {
		return second.value, first.value, kind
	}
	return first.value, second.value, kind
}
