// Package wire turns messages into bytes and back.
package wire

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
)

// ErrOverflow is wrapped by the error for a value outside an encoding's range.
var ErrOverflow = errors.New("fixed-point overflow")

// Encoding says how the values of iterations are represented. The zero Encoding
// is lossless. Any other is fixed point: a value times Scale, as an integer.
type Encoding struct {
	Bits     int // 16 or 32; 0 for lossless
	Unsigned bool
	Scale    float64
	Truncate bool // drop the fraction, as the paper's appendix C does, in place of rounding
}

// Default scales leave room for values up to 8 in 16 bits and 128 in 32.
const (
	defaultScale16 = 1 << 12
	defaultScale32 = 1 << 24
)

// ParseEncoding reads "msgpack", or one of int16, uint16, int32 and uint32 with
// an optional scale and rounding rule, as in "int16:1000:truncate".
func ParseEncoding(text string) (Encoding, error) {
	parts := strings.Split(text, ":")
	e, known := map[string]Encoding{
		"msgpack": {},
		"int16":   {Bits: 16, Scale: defaultScale16},
		"uint16":  {Bits: 16, Scale: defaultScale16, Unsigned: true},
		"int32":   {Bits: 32, Scale: defaultScale32},
		"uint32":  {Bits: 32, Scale: defaultScale32, Unsigned: true},
	}[parts[0]]
	if !known || e.Lossless() && len(parts) > 1 {
		return e, fmt.Errorf("encoding %q is not msgpack or int16|uint16|int32|uint32[:SCALE][:truncate|round]", text)
	}
	for _, part := range parts[1:] {
		scale, err := strconv.ParseFloat(part, 64)
		switch {
		case part == "truncate" || part == "round":
			e.Truncate = part == "truncate"
		case err != nil:
			return e, fmt.Errorf("encoding %q: %q is not a scale, truncate or round", text, part)
		default:
			e.Scale = scale
		}
	}
	return e, e.Validate()
}

// Validate checks the width and the scale.
func (e Encoding) Validate() error {
	switch {
	case e.Lossless():
		return nil
	case e.Bits != 16 && e.Bits != 32:
		return fmt.Errorf("an encoding has 16 or 32 bits, not %d", e.Bits)
	case !(e.Scale >= 1e-12 && e.Scale <= 1e12):
		return fmt.Errorf("the scale of an encoding must be from 1e-12 to 1e12, not %v", e.Scale)
	}
	return nil
}

// Lossless reports whether values travel as they are.
func (e Encoding) Lossless() bool { return e.Bits == 0 }

// String is the inverse of [ParseEncoding].
func (e Encoding) String() string {
	if e.Lossless() {
		return "msgpack"
	}
	text := fmt.Sprintf("int%d:%s", e.Bits, strconv.FormatFloat(e.Scale, 'f', -1, 64))
	if e.Unsigned {
		text = "u" + text
	}
	if e.Truncate {
		text += ":truncate"
	}
	return text
}

// Quantise returns the value that the receiver of v will see. A sender must go
// on from that value too. One outside the range is an error, never wrapped.
func (e Encoding) Quantise(v float64) (float64, error) {
	if e.Lossless() {
		return v, nil
	}
	steps := math.Round(v * e.Scale)
	if e.Truncate && steps/e.Scale != v { // a value on the grid stays, however its product rounds
		steps = math.Trunc(v * e.Scale)
	}
	least, most := e.limits()
	if !(steps >= least && steps <= most) {
		return 0, fmt.Errorf("%w: %.6g is outside [%.6g, %.6g], the range of %v", ErrOverflow, v, least/e.Scale, most/e.Scale, e)
	}
	return float64(int64(steps)) / e.Scale, nil // through an integer, which has no −0
}

// limits returns the least and the greatest integer of the encoding.
func (e Encoding) limits() (least, most float64) {
	count := float64(int64(1) << e.Bits)
	if e.Unsigned {
		return 0, count - 1
	}
	return -count / 2, count/2 - 1
}
