package udp

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"hash"
	"math"

	"adalnet/transport/internal/frame"
	"adalnet/transport/internal/pack"
	"adalnet/transport/wire"
)

// A datagram is the msgpack array
//
//	[version, kind, from, bin(token, sequence), bin(payload), bin(tag)]
const (
	datagramFields = 6
	stampSize      = 16
	tagSize        = 16
	overhead       = 1 + 1 + 1 + 3 + (2 + stampSize) + 3 + (2 + tagSize)
)

type kind int64

const (
	data  kind = iota // messages; without any, a request for a token
	offer             // a token to use, in answer to the datagram with this sequence number
)

var errForeign = errors.New("datagram of another run, key or version")

type datagram struct {
	kind            kind
	from            int
	token, sequence uint64
	payload         []byte
}

// sealer writes and checks datagrams. It is not safe for concurrent use.
type sealer struct {
	mac     hash.Hash
	scratch [sha256.Size]byte
}

// newSealer derives its key from the run's name, so that a tag is good for that
// run alone. Without a shared key the tag is still a checksum that tells runs apart.
func newSealer(key []byte, run string) *sealer {
	derive := hmac.New(sha256.New, key)
	derive.Write([]byte("adalnet udp " + run))
	return &sealer{mac: hmac.New(sha256.New, derive.Sum(nil))}
}

// tag covers the receiver too, so that a datagram cannot be turned on another.
func (s *sealer) tag(to int, signed []byte) []byte {
	s.mac.Reset()
	s.mac.Write(binary.BigEndian.AppendUint32(s.scratch[:0], uint32(to)))
	s.mac.Write(signed)
	return s.mac.Sum(s.scratch[:0])[:tagSize]
}

// seal overwrites buffer with d as a datagram for the given peer.
func (s *sealer) seal(buffer []byte, d datagram, to int) []byte {
	b := pack.AppendArray(buffer[:0], datagramFields)
	b = pack.AppendInt(b, frame.Version)
	b = pack.AppendInt(b, int64(d.kind))
	b = pack.AppendInt(b, int64(d.from))
	b = pack.AppendBin(b, stampSize)
	b = binary.BigEndian.AppendUint64(b, d.token)
	b = binary.BigEndian.AppendUint64(b, d.sequence)
	b = append(pack.AppendBin(b, len(d.payload)), d.payload...)
	b = pack.AppendBin(b, tagSize)
	return append(b, s.tag(to, b)...)
}

// open checks a datagram that the peer self received. Its payload is part of b.
func (s *sealer) open(b []byte, self int) (d datagram, err error) {
	r := pack.Reader{Rest: b}
	fields, given := r.Array(), r.Int(1, math.MaxInt8)
	if !r.Failed && given != frame.Version {
		return d, errForeign
	}
	d.kind, d.from = kind(r.Int(int64(data), int64(offer))), int(r.Int(0, maxPeers-1))
	stamp, payload, tag := r.Bin(), r.Bin(), r.Bin()
	if r.Failed || fields != datagramFields || len(stamp) != stampSize || len(tag) != tagSize || len(r.Rest) > 0 {
		return d, wire.ErrMalformed
	}
	if !hmac.Equal(tag, s.tag(self, b[:len(b)-tagSize])) {
		return d, errForeign
	}
	d.token, d.sequence, d.payload = binary.BigEndian.Uint64(stamp), binary.BigEndian.Uint64(stamp[8:]), payload
	return d, nil
}
