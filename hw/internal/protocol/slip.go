package protocol

// The special bytes of SLIP (RFC 1055).
const (
	slipEnd        = 0xC0
	slipEscape     = 0xDB
	slipEscapedEnd = 0xDC
	slipEscapedEsc = 0xDD
)

const (
	crcSize = 2
	maxBody = receivedHeader + MaxPayload
	maxLine = 256
)

// crc16 is CRC-16/CCITT-FALSE. Over data followed by its CRC, high byte first, it is 0.
func crc16(data []byte) uint16 {
	crc := uint16(0xFFFF)
	for _, b := range data {
		x := crc>>8 ^ uint16(b)
		x ^= x >> 4
		crc = crc<<8 ^ x<<12 ^ x<<5 ^ x
	}
	return crc
}

// Seal appends body to dst as it travels: with its CRC, escaped, between two END
// bytes. The first END parts it from any text before it.
func Seal(dst, body []byte) []byte {
	crc := crc16(body)
	dst = appendEscaped(append(dst, slipEnd), body...)
	return append(appendEscaped(dst, byte(crc>>8), byte(crc)), slipEnd)
}

func appendEscaped(dst []byte, data ...byte) []byte {
	for _, b := range data {
		switch b {
		case slipEnd:
			dst = append(dst, slipEscape, slipEscapedEnd)
		case slipEscape:
			dst = append(dst, slipEscape, slipEscapedEsc)
		default:
			dst = append(dst, b)
		}
	}
	return dst
}

type decoderState uint8

const (
	afterEnd decoderState = iota
	inText
	inFrame
	inEscape
	inDamagedFrame
)

// Decoder splits what is read from a port into frames and lines of text, in
// bounded memory. The first byte after an END tells which of the two follows.
// The callbacks borrow their arguments, and Line and Damaged may be nil.
type Decoder struct {
	Frame   func(Frame)
	Line    func(text []byte)
	Damaged func()

	state   decoderState
	pending []byte
}

// Write decodes data, which may begin and end anywhere. It never fails.
func (d *Decoder) Write(data []byte) (int, error) {
	for _, b := range data {
		if b == slipEnd {
			d.end()
		} else {
			d.add(b)
		}
	}
	return len(data), nil
}

func (d *Decoder) add(b byte) {
	if d.state == afterEnd {
		d.state = inText
		if Kind(b).known() {
			d.state = inFrame
		}
	}
	switch {
	case d.state == inText:
		d.addText(b)
	case d.state == inFrame && b == slipEscape:
		d.state = inEscape
	case d.state == inFrame:
		d.addToFrame(b)
	case d.state == inEscape && b == slipEscapedEnd:
		d.addToFrame(slipEnd)
	case d.state == inEscape && b == slipEscapedEsc:
		d.addToFrame(slipEscape)
	default:
		d.state = inDamagedFrame
	}
}

func (d *Decoder) addToFrame(b byte) {
	if len(d.pending) == maxBody+crcSize {
		d.state = inDamagedFrame
		return
	}
	d.state, d.pending = inFrame, append(d.pending, b)
}

func (d *Decoder) addText(b byte) {
	if b == '\n' || b == '\r' {
		d.endLine()
	} else if d.pending = append(d.pending, b); len(d.pending) == maxLine {
		d.endLine()
	}
}

func (d *Decoder) endLine() {
	if len(d.pending) > 0 && d.Line != nil {
		d.Line(d.pending)
	}
	d.pending = d.pending[:0]
}

func (d *Decoder) end() {
	switch d.state {
	case afterEnd:
	case inText:
		d.endLine()
	default:
		if frame, ok := d.unseal(); ok {
			d.Frame(frame)
		} else if d.Damaged != nil {
			d.Damaged()
		}
	}
	d.state, d.pending = afterEnd, d.pending[:0]
}

func (d *Decoder) unseal() (Frame, bool) {
	if d.state != inFrame || len(d.pending) <= crcSize || crc16(d.pending) != 0 {
		return Frame{}, false
	}
	return parse(d.pending[:len(d.pending)-crcSize])
}
