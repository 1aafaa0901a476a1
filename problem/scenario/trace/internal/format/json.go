package format

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"adalnet/problem/scenario/internal/table"
)

// maxWrappers is how deep a message may lie in the replies of APIs and MQTT clients.
const maxWrappers = 5

// object is a JSON object whose members have not been decoded.
type object struct {
	text    []byte
	members map[string]json.RawMessage
}

func (o object) has(names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return o.members[name] != nil })
}

// mentions reports whether a name occurs anywhere within a member.
func (o object) mentions(member, name string) bool {
	return bytes.Contains(o.members[member], []byte(`"`+name+`"`))
}

// jsonFormat reads an object that it has recognised into a message.
type jsonFormat struct {
	name       string
	recognises func(object) bool
	read       func(*Reader, object, *Message) error
}

var jsonFormats = []jsonFormat{chirpStack, thingsStack, netJSON, meshviewer, zigbee2MQTT, olsrJSON}

func (r *Reader) readJSON(file *table.File) error {
	stream, known := messages{in: file.Reader, line: 1}, false
	for {
		text, line, err := stream.next()
		switch {
		case errors.Is(err, io.EOF) && known:
			return nil
		case errors.Is(err, io.EOF):
			return unknown(file, table.JSON)
		case err != nil:
			return file.Fail(line, err)
		}
		text = table.ToUTF8(text)
		found, err := r.search(text, Message{Line: line, Time: NoTime}, 0)
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			return file.Fail(line+bytes.Count(text[:syntax.Offset], []byte("\n")), fmt.Errorf("the JSON is damaged: %w", err))
		} else if err != nil {
			return file.Fail(line, err)
		}
		if known = known || len(found) > 0; len(found) == 0 {
			found = []Message{{Line: line}}
		}
		for _, message := range found {
			if err := r.Visit(message); err != nil {
				return err
			}
		}
	}
}

// search returns the messages in a value, each with the innermost time around it.
func (r *Reader) search(text []byte, around Message, depth int) (found []Message, err error) {
	var inner []json.RawMessage
	switch {
	case depth > maxWrappers:
	case text[0] == '[' && bytes.IndexByte(text, '{') > 0:
		err = json.Unmarshal(text, &inner)
	case bytes.HasPrefix(text, []byte(`"{`)): // a payload that was logged as a string
		var payload string
		if json.Unmarshal(text, &payload) == nil && json.Valid([]byte(payload)) {
			inner = append(inner, json.RawMessage(payload))
		}
	case text[0] == '{':
		o := object{text: text}
		if err := json.Unmarshal(text, &o.members); err != nil {
			return nil, err
		}
		around.Time = o.time(around.Time)
		for _, format := range jsonFormats {
			if format.recognises(o) {
				around.Format = format.name
				err = format.read(r, o, &around)
				return []Message{around}, explain(err)
			}
		}
		for _, name := range slices.Sorted(maps.Keys(o.members)) {
			inner = append(inner, o.members[name])
		}
	}
	for i := 0; i < len(inner) && err == nil; i++ {
		var more []Message
		more, err = r.search(inner[i], around, depth+1)
		found = append(found, more...)
	}
	return found, err
}

// explain words an error of the decoder without the names of Go's types.
func explain(err error) error {
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return fmt.Errorf("%s has a value that the format does not allow there: %.40s", table.Quote(wrong.Field), wrong.Value)
	}
	return err
}

// timeNames are those of the formats, and of the programs that log them.
var timeNames = []string{"time", "publishedAt", "received_at", "timestamp", "systemTime", "_date", "_timestamp", "tst"}

func (o object) time(otherwise int64) int64 {
	var times []text
	for _, name := range timeNames {
		times = append(times, text(bytes.Trim(o.members[name], `"`)))
	}
	return firstTime(otherwise, times...)
}

// firstTime returns the first of some texts that is a date. Gateways without a
// clock report the year 1, or a count of microseconds since they started.
func firstTime(otherwise int64, times ...text) int64 {
	for _, t := range times {
		if stamp, err := new(table.Clock).Parse([]byte(t)); err == nil && stamp.Kind == table.Dated {
			return stamp.Nanoseconds
		}
	}
	return otherwise
}

// text is a string, or a number as it is written.
type text string

func (t *text) UnmarshalJSON(raw []byte) error {
	if raw[0] == '-' || raw[0]-'0' <= 9 {
		*t = text(raw)
		return nil
	}
	return json.Unmarshal(raw, (*string)(t))
}

// number is a number, which may be in quotes. Anything else counts as absent.
type number struct {
	value float64
	given bool
}

func (n *number) UnmarshalJSON(raw []byte) error {
	if v, err := strconv.ParseFloat(strings.Trim(string(raw), `"`), 64); err == nil && !math.IsNaN(v) {
		*n = number{v, true}
	}
	return nil
}

// orNaN returns the value, or NaN if there is none.
func (n number) orNaN() float64 {
	if !n.given {
		return math.NaN()
	}
	return n.value
}

// counter is a frame counter, in any form that a [number] may have.
type counter uint32

func (c *counter) UnmarshalJSON(raw []byte) error {
	v, err := strconv.ParseFloat(strings.Trim(string(raw), `"`), 64)
	if err != nil || !(v >= 0 && v <= math.MaxUint32) || v != math.Trunc(v) {
		return fmt.Errorf("the frame counter %s is not a whole number of 32 bits", table.Quote(string(raw)))
	}
	*c = counter(v)
	return nil
}

// location is a position under any of the usual names.
type location struct{ Latitude, Longitude, Lat, Lng, Lon number }

func (l location) place() *Place {
	first := func(numbers ...number) float64 {
		return numbers[max(0, slices.IndexFunc(numbers, func(n number) bool { return n.given }))].orNaN()
	}
	return OnEarth(first(l.Latitude, l.Lat), first(l.Longitude, l.Lng, l.Lon))
}

// optional is a member that is ignored if it has another shape than expected.
type optional[T any] struct{ value T }

func (o *optional[T]) UnmarshalJSON(raw []byte) error {
	_ = json.Unmarshal(raw, &o.value) // keeps the parts that fit
	return nil
}
