package field

import (
	"encoding/binary"
	"unicode/utf8"
)

// A packet's first byte names its kind and the version of its layout. Numbers are
// big-endian, and anything after the last field is padding.
const (
	beaconV1       = 0xB1
	announcementV1 = 0xA1
	cargoV1        = 0xD1
)

// beacon is a survey's packet. It says all that a receiver needs for its log.
type beacon struct {
	sweep, packet, sent int
	sender              string
}

const (
	beaconMagic  = "adal"
	beaconHeader = 1 + len(beaconMagic) + 3*2 + 1
)

func (b beacon) encode() []byte {
	data := append([]byte{beaconV1}, beaconMagic...)
	for _, number := range []int{b.sweep, b.packet, b.sent} {
		data = binary.BigEndian.AppendUint16(data, uint16(number))
	}
	return append(append(data, byte(len(b.sender))), b.sender...)
}

func parseBeacon(data []byte) (b beacon, ok bool) {
	if len(data) < beaconHeader || data[0] != beaconV1 || string(data[1:5]) != beaconMagic {
		return b, false
	}
	number := func(at int) int { return int(binary.BigEndian.Uint16(data[at:])) }
	end := beaconHeader + int(data[beaconHeader-1])
	if end > len(data) {
		return b, false
	}
	b = beacon{sweep: number(5), packet: number(7), sent: number(9), sender: string(data[beaconHeader:end])}
	return b, b.packet < b.sent && b.sender != "" && utf8.ValidString(b.sender)
}

// relayPacket is traffic's packet: cargo, or a node's announcement of itself.
type relayPacket struct {
	kind     byte
	plan     uint32 // a checksum of nodes and routing, which all sites share
	from     uint32 // the index of the node that transmits it
	sequence uint32 // of cargo on its link, from 1; a repeat has the same
}

const relayPacketSize = 1 + 3*4

func (p relayPacket) encode() []byte {
	data := []byte{p.kind}
	for _, number := range []uint32{p.plan, p.from, p.sequence} {
		data = binary.BigEndian.AppendUint32(data, number)
	}
	return data
}

func parseRelayPacket(data []byte) (p relayPacket, ok bool) {
	if len(data) < relayPacketSize || data[0] != announcementV1 && data[0] != cargoV1 {
		return p, false
	}
	number := binary.BigEndian.Uint32
	return relayPacket{data[0], number(data[1:]), number(data[5:]), number(data[9:])}, true
}
