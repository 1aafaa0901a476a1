package hw

import (
	"net"
	"time"
)

// Address is a mote's IEEE 802.15.4 extended address.
type Address [8]byte

// IsBroadcast reports whether a is the zero Address, which stands for every mote in range.
func (a Address) IsBroadcast() bool { return a == Address{} }

// String writes the address as eight bytes in hexadecimal, with colons.
func (a Address) String() string { return net.HardwareAddr(a[:]).String() }

// IEEE 802.15.4 at 2.4 GHz, with the headers that Contiki-NG writes by default.
const (
	byteTime        = 32 * time.Microsecond // 250 kbit/s
	physicalFraming = 6 + 2                 // preamble, delimiter and length; checksum
	unicastHeader   = 21
	broadcastHeader = 15
)

// FrameSize returns how many bytes go on the air to carry a payload once.
func FrameSize(to Address, payload int) int {
	if to.IsBroadcast() {
		return physicalFraming + broadcastHeader + payload
	}
	return physicalFraming + unicastHeader + payload
}

// AirTime returns how long so many bytes occupy the channel.
func AirTime(bytes int64) time.Duration { return time.Duration(bytes) * byteTime }
