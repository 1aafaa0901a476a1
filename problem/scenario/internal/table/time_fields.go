package table

import (
	"slices"
	"strings"
	"time"
)

// field is a run of digits and the characters on either side.
type field struct {
	value, digits int
	before, next  byte
}

func (f field) startsZone() bool { return f.before == '+' || f.before == '-' }

// scanned is a time cut into numbers and the words that matter.
type scanned struct {
	fields   []field
	month    int  // if it is spelled out
	meridiem byte // 'a', 'p' or 0
}

func scanTime(text []byte, fields []field) (s scanned, ok bool) {
	s.fields = fields
	isLetter := func(c byte) bool { return (c|0x20)-'a' < 26 }
	for i := 0; i < len(text); {
		start := i
		switch c := text[i]; {
		case c-'0' <= 9:
			var f field
			for ; i < len(text) && text[i]-'0' <= 9; i++ {
				if f.digits < 9 { // finer than nanoseconds is dropped
					f.value, f.digits = 10*f.value+int(text[i]-'0'), f.digits+1
				}
			}
			if start > 0 {
				f.before = text[start-1]
			}
			if i < len(text) {
				f.next = text[i]
			}
			s.fields = append(s.fields, f)
		case isLetter(c):
			for i < len(text) && isLetter(text[i]) {
				i++
			}
			if !s.word(text[start:i]) {
				return s, false
			}
		default:
			i++
		}
	}
	return s, true
}

func (s *scanned) word(text []byte) (known bool) {
	if len(text) == 1 {
		return text[0]|0x20 == 't' || text[0]|0x20 == 'z'
	}
	word := strings.ToLower(string(text))
	if word == "am" || word == "pm" {
		s.meridiem = word[0]
		return true
	}
	abbreviates := func(name string) bool { return len(word) >= 3 && strings.HasPrefix(strings.ToLower(name), word) }
	for month := time.January; month <= time.December; month++ {
		if abbreviates(month.String()) {
			s.month = int(month)
			return true
		}
	}
	for day := range time.Weekday(7) {
		if abbreviates(day.String()) {
			return true
		}
	}
	return slices.Contains([]string{"utc", "gmt", "st", "nd", "rd", "th", "at"}, word)
}

// timeOfDay reads the fields as hours, minutes, seconds, a fraction and a zone.
func (s *scanned) timeOfDay() (since time.Duration, ok bool) {
	f := s.fields
	if len(f) == 0 {
		return 0, true
	}
	var hour, minute, second int
	switch {
	case f[0].digits == 6:
		hour, minute, second, f = f[0].value/1e4, f[0].value/100%100, f[0].value%100, f[1:]
	case len(f) >= 3 && f[1].next == f[0].next && f[2].before == f[0].next:
		hour, minute, second, f = f[0].value, f[1].value, f[2].value, f[3:]
	case len(f) == 2 || len(f) > 2 && f[2].startsZone():
		hour, minute, f = f[0].value, f[1].value, f[2:]
	default:
		return 0, false
	}
	if hour > 23 || minute > 59 || second > 60 || s.meridiem != 0 && hour > 12 {
		return 0, false
	}
	switch s.meridiem {
	case 'a':
		hour %= 12
	case 'p':
		hour = hour%12 + 12
	}
	since = time.Duration(3600*hour+60*minute+second) * time.Second
	if len(f) > 0 && (f[0].before == '.' || f[0].before == ',') {
		since, f = since+time.Duration(f[0].value)*time.Duration(powersOfTen[9-f[0].digits]), f[1:]
	}
	offset, ok := zoneOffset(f)
	return since - offset, ok
}

// zoneOffset reads nothing, +01, +0100 or +01:00.
func zoneOffset(f []field) (offset time.Duration, ok bool) {
	if len(f) == 0 {
		return 0, true
	}
	hours, minutes := f[0].value, 0
	if len(f) == 2 {
		minutes = f[1].value
	} else if f[0].digits == 4 {
		hours, minutes = hours/100, hours%100
	}
	if !f[0].startsZone() || len(f) > 2 || hours > 14 || minutes > 59 {
		return 0, false
	}
	if offset = time.Duration(60*hours+minutes) * time.Minute; f[0].before == '-' {
		offset = -offset
	}
	return offset, true
}
