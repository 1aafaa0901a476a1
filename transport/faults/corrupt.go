package faults

import (
	"encoding/binary"
	"hash/crc32"
	"math/rand/v2"

	"adalnet/transport"
	"adalnet/transport/wire"
)

// mostFlips is as many flipped bits as CRC-32C is certain to detect.
const mostFlips = 3

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// survivesDamage puts a message in a packet, flips some of its bits, and reports
// whether a receiver would accept it. It does only if the flips undo each other.
func (in *Injector) survivesDamage(m *transport.Message, random *rand.Rand) bool {
	packet := wire.Append(in.packet[:0], m, in.net.Encoding)
	packet = binary.LittleEndian.AppendUint32(packet, crc32.Checksum(packet, castagnoli))
	for range 1 + random.IntN(mostFlips) {
		packet[random.IntN(len(packet))] ^= 1 << random.IntN(8)
	}
	in.packet = packet
	end := len(packet) - crc32.Size
	return crc32.Checksum(packet[:end], castagnoli) == binary.LittleEndian.Uint32(packet[end:])
}
