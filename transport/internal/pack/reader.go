package pack

import "math"

// Reader takes values off the front of Rest. After the first failure it returns
// zeros, so that a caller need only look at Failed at the end.
type Reader struct {
	Rest   []byte
	Failed bool
}

// Fail marks the input as bad.
func (r *Reader) Fail() { r.Rest, r.Failed = nil, true }

// unsigned reads a big-endian number of the given width in bytes.
func (r *Reader) unsigned(width int) (v uint64) {
	if len(r.Rest) < width {
		r.Fail()
		return 0
	}
	for _, b := range r.Rest[:width] {
		v = v<<8 | uint64(b)
	}
	r.Rest = r.Rest[width:]
	return v
}

func (r *Reader) peek() byte {
	if len(r.Rest) == 0 {
		return 0
	}
	return r.Rest[0]
}

// Int reads an integer of at most 32 bits, which must be from least to most.
func (r *Reader) Int(least, most int64) (v int64) {
	switch tag := byte(r.unsigned(1)); {
	case int8(tag) >= -32:
		v = int64(int8(tag))
	case tag >= uint8Tag && tag <= uint32Tag:
		v = int64(r.unsigned(1 << (tag - uint8Tag)))
	case tag >= int8Tag && tag <= int32Tag:
		width := 1 << (tag - int8Tag)
		spare := 64 - 8*width
		v = int64(r.unsigned(width)) << spare >> spare
	default:
		r.Fail()
	}
	if v < least || v > most {
		r.Fail()
		return 0
	}
	return v
}

// Number reads an integer or a float.
func (r *Reader) Number() float64 {
	switch r.peek() {
	case float64Tag:
		r.Rest = r.Rest[1:]
		return math.Float64frombits(r.unsigned(8))
	case float32Tag:
		r.Rest = r.Rest[1:]
		return float64(math.Float32frombits(uint32(r.unsigned(4))))
	}
	return float64(r.Int(math.MinInt32, math.MaxUint32))
}

// Array reads the header of an array. It fails if there are fewer bytes left
// than the header claims elements.
func (r *Reader) Array() (elements int) {
	switch tag := byte(r.unsigned(1)); {
	case tag&0xf0 == fixArray:
		return r.length(uint64(tag & 0x0f))
	case tag == array16 || tag == array32:
		return r.length(r.unsigned(2 << (tag - array16)))
	}
	r.Fail()
	return 0
}

// AtBin reports whether raw bytes come next.
func (r *Reader) AtBin() bool { return r.peek() >= bin8 && r.peek() <= bin32 }

// Bin reads raw bytes, without copying them.
func (r *Reader) Bin() []byte {
	if !r.AtBin() {
		r.Fail()
		return nil
	}
	n := r.length(r.unsigned(1 << (r.unsigned(1) - bin8)))
	content := r.Rest[:n]
	r.Rest = r.Rest[n:]
	return content
}

func (r *Reader) length(claimed uint64) int {
	if claimed > uint64(len(r.Rest)) {
		r.Fail()
		return 0
	}
	return int(claimed)
}
