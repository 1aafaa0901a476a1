// Package pack writes and reads the few msgpack types that the transports use.
// Unlike a general decoder it checks every claimed length against the bytes at
// hand, and never allocates.
package pack

import (
	"encoding/binary"
	"math"
)

// Type bytes of the msgpack specification.
const (
	fixArray   = 0x90
	bin8       = 0xc4
	bin16      = 0xc5
	bin32      = 0xc6
	float32Tag = 0xca
	float64Tag = 0xcb
	uint8Tag   = 0xcc
	uint16Tag  = 0xcd
	uint32Tag  = 0xce
	int8Tag    = 0xd0
	int16Tag   = 0xd1
	int32Tag   = 0xd2
	array16    = 0xdc
	array32    = 0xdd
)

var bigEndian = binary.BigEndian

// AppendInt appends the shortest form of v, which must fit an int32 or a uint32.
func AppendInt(b []byte, v int64) []byte {
	switch IntSize(v) {
	case 1:
		return append(b, byte(v))
	case 2:
		return append(b, signed(v, uint8Tag, int8Tag), byte(v))
	case 3:
		return bigEndian.AppendUint16(append(b, signed(v, uint16Tag, int16Tag)), uint16(v))
	}
	return bigEndian.AppendUint32(append(b, signed(v, uint32Tag, int32Tag)), uint32(v))
}

func signed(v int64, positive, negative byte) byte {
	if v < 0 {
		return negative
	}
	return positive
}

// IntSize is the number of bytes that [AppendInt] appends.
func IntSize(v int64) int {
	switch {
	case v >= -32 && v <= math.MaxInt8:
		return 1
	case v >= math.MinInt8 && v <= math.MaxUint8:
		return 2
	case v >= math.MinInt16 && v <= math.MaxUint16:
		return 3
	}
	return 5
}

// AppendNumber appends v as an integer, a float32 or a float64: the first that
// gives all of its bits back.
func AppendNumber(b []byte, v float64) []byte {
	switch {
	case isInteger(v):
		return AppendInt(b, int64(v))
	case float64(float32(v)) == v:
		return bigEndian.AppendUint32(append(b, float32Tag), math.Float32bits(float32(v)))
	}
	return bigEndian.AppendUint64(append(b, float64Tag), math.Float64bits(v))
}

// NumberSize is the number of bytes that [AppendNumber] appends.
func NumberSize(v float64) int {
	const beyond32Bits = 1<<21 - 1 // of the mantissa; almost any computed value has some
	if math.Float64bits(v)&beyond32Bits != 0 {
		return 9
	}
	return roundNumberSize(v)
}

func roundNumberSize(v float64) int {
	switch {
	case isInteger(v):
		return IntSize(int64(v))
	case float64(float32(v)) == v:
		return 5
	}
	return 9
}

// isInteger compares bits, so that −0 is not one.
func isInteger(v float64) bool {
	return v >= math.MinInt32 && v <= math.MaxUint32 && math.Float64bits(float64(int64(v))) == math.Float64bits(v)
}

// AppendArray appends the header of an array of n elements.
func AppendArray(b []byte, n int) []byte {
	switch ArraySize(n) {
	case 1:
		return append(b, fixArray|byte(n))
	case 3:
		return bigEndian.AppendUint16(append(b, array16), uint16(n))
	}
	return bigEndian.AppendUint32(append(b, array32), uint32(n))
}

// ArraySize is the number of bytes that [AppendArray] appends.
func ArraySize(n int) int {
	switch {
	case n < 16:
		return 1
	case n <= math.MaxUint16:
		return 3
	}
	return 5
}

// AppendBin appends the header of n raw bytes.
func AppendBin(b []byte, n int) []byte {
	switch BinSize(n) {
	case 2:
		return append(b, bin8, byte(n))
	case 3:
		return bigEndian.AppendUint16(append(b, bin16), uint16(n))
	}
	return bigEndian.AppendUint32(append(b, bin32), uint32(n))
}

// BinSize is the number of bytes that [AppendBin] appends.
func BinSize(n int) int {
	switch {
	case n <= math.MaxUint8:
		return 2
	case n <= math.MaxUint16:
		return 3
	}
	return 5
}
