// Package protocol is what a host and a mote say to each other over a serial
// port. firmware/mote.c is the mote's side in C, and docs/firmware.md has the
// layout of every frame.
package protocol

import "errors"

// Version changes with the layout or the meaning of any frame.
const Version = 1

// MaxPayload is an IEEE 802.15.4 frame less its checksum, so no MAC allows more.
const MaxPayload = 125

// Kind is a frame's first byte. No line of ASCII or UTF-8 text starts with one.
type Kind uint8

// The kinds of frame.
const (
	Hello    Kind = 0x81 + iota // host: who is there?
	Send                        // host: transmit this
	Info                        // mote: the answer to Hello
	Booted                      // mote: as Info, unasked, after a reset
	Done                        // mote: what became of a Send
	Received                    // mote: a packet from the air
)

// Lost stands for a packet that the mote had no room to pass on. It travels as a
// Received that ends after its first byte, which a host counts as damaged.
const Lost Kind = 0

func (k Kind) known() bool { return k >= Hello && k <= Received }

// Status is what became of a Send.
type Status uint8

// The statuses.
const (
	OK Status = iota
	NoAck
	ChannelBusy
	QueueFull
	TooLong
	RadioError
)

// The statuses as errors, which package hw exports.
var (
	ErrNoAck       = errors.New("no acknowledgement came")
	ErrChannelBusy = errors.New("the channel stayed busy")
	ErrQueueFull   = errors.New("the mote's queue is full")
	ErrTooLong     = errors.New("the payload does not fit in a frame")
	ErrRadio       = errors.New("the radio failed")
)

// Err returns nil for OK, and takes an unknown status for a radio error.
func (s Status) Err() error {
	return [...]error{nil, ErrNoAck, ErrChannelBusy, ErrQueueFull, ErrTooLong, ErrRadio}[min(s, RadioError)]
}

// Sizes of the fixed parts of frames, kind included.
const (
	addressSize    = 8
	sendHeader     = 3 + addressSize
	infoSize       = 4 + addressSize
	doneSize       = 4
	receivedHeader = 3 + addressSize
)

// Frame holds the fields of every kind of frame. Each kind uses a few.
type Frame struct {
	Kind    Kind
	Address [addressSize]byte // Send: the receiver, or 0 for all; Received: the sender; Info, Booted: the mote
	Payload []byte            // Send, Received

	Ticket        uint8  // Send, Done: pairs the two
	Transmissions uint8  // Send: the most to make, or 0 for the MAC's default; Done: how many were made
	Status        Status // Done

	Broadcast bool // Received
	RSSI      int8 // Received, in dBm

	Version, MaxPayload, Queue uint8 // Info, Booted
}

// Append appends the frame to dst as it travels.
func (f Frame) Append(dst []byte) []byte {
	body := append(make([]byte, 0, maxBody), byte(f.Kind))
	switch f.Kind {
	case Lost:
		return append(dst, slipEnd, byte(Received), slipEnd)
	case Send:
		body = append(append(body, f.Ticket, f.Transmissions), f.Address[:]...)
	case Info, Booted:
		body = append(append(body, f.Version, f.MaxPayload, f.Queue), f.Address[:]...)
	case Done:
		body = append(body, f.Ticket, f.Transmissions, byte(f.Status))
	case Received:
		var broadcast byte
		if f.Broadcast {
			broadcast = 1
		}
		body = append(append(body, broadcast, byte(f.RSSI)), f.Address[:]...)
	}
	return Seal(dst, append(body, f.Payload...))
}

func parse(body []byte) (f Frame, ok bool) {
	f.Kind = Kind(body[0])
	describesMote := f.Kind == Info || f.Kind == Booted
	switch size := len(body); {
	case f.Kind == Hello && size == 1:
	case f.Kind == Send && size >= sendHeader:
		f.Ticket, f.Transmissions = body[1], body[2]
		f.Address, f.Payload = [addressSize]byte(body[3:]), body[sendHeader:]
	case describesMote && size >= 2 && body[1] != Version:
		f.Version = body[1] // all that every version has in common
	case describesMote && size == infoSize:
		f.Version, f.MaxPayload, f.Queue, f.Address = body[1], body[2], body[3], [addressSize]byte(body[4:])
	case f.Kind == Done && size == doneSize:
		f.Ticket, f.Transmissions, f.Status = body[1], body[2], Status(body[3])
	case f.Kind == Received && size >= receivedHeader:
		f.Broadcast, f.RSSI = body[1] != 0, int8(body[2])
		f.Address, f.Payload = [addressSize]byte(body[3:]), body[receivedHeader:]
	default:
		return Frame{}, false
	}
	return f, true
}
