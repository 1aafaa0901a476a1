package radio

import (
	"encoding/binary"
	"hash/crc32"
	"math"

	"adalnet/transport/internal/frame"
)

// maxStation is the highest number of a station.
const maxStation = 1<<14 - 1

// maxHeader is the tag and two numbers of two bytes each.
const maxHeader = 6

// header starts every frame. Only a broadcast names its receiver, since the MAC
// header of a unicast already does.
type header struct {
	tag      uint16
	from, to int
}

// tagOf includes the version of the payloads.
func tagOf(run []byte) uint16 {
	return uint16(crc32.ChecksumIEEE(append([]byte{frame.Version}, run...)) & math.MaxUint16)
}

func (h header) append(b []byte, broadcast bool) []byte {
	b = binary.AppendUvarint(binary.BigEndian.AppendUint16(b, h.tag), uint64(h.from))
	if broadcast {
		b = binary.AppendUvarint(b, uint64(h.to))
	}
	return b
}

// parseHeader returns a frame's header and what follows it. The tag is valid even
// if the rest is not.
func parseHeader(b []byte, broadcast bool) (h header, rest []byte, ok bool) {
	if len(b) < 2 {
		return h, nil, false
	}
	h.tag = binary.BigEndian.Uint16(b)
	h.from, rest, ok = parseStation(b[2:])
	if ok && broadcast {
		h.to, rest, ok = parseStation(rest)
	}
	return h, rest, ok
}

func parseStation(b []byte) (station int, rest []byte, ok bool) {
	number, size := binary.Uvarint(b)
	if size <= 0 || number > maxStation {
		return 0, nil, false
	}
	return int(number), b[size:], true
}
