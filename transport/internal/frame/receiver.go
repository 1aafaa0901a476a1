package frame

import (
	"bytes"
	"container/list"
	"hash/crc32"
	"math"

	"adalnet/transport"
	"adalnet/transport/internal/pack"
	"adalnet/transport/wire"
)

// Bookkeeping is charged to the budget too, so that a flood of tiny fragments
// cannot exceed it.
const (
	partialCost = 512
	pieceCost   = 96
)

// Receiver decodes payloads and reassembles fragments in bounded memory. It is
// not safe for concurrent use.
type Receiver struct {
	encoding     wire.Encoding
	budget, held int
	partials     map[partialKey]*list.Element
	byAge        list.List // of *partial, the longest untouched first
	message      transport.Message
}

type partialKey struct {
	peer            uint64
	checksum, count int64
}

// partial is a message that lacks some of its fragments.
type partial struct {
	key    partialKey
	pieces map[int64][]byte
	cost   int
}

// NewReceiver returns a receiver that spends at most budget bytes on incomplete
// messages. Beyond that it forgets those that have waited longest.
func NewReceiver(e wire.Encoding, budget int) *Receiver {
	return &Receiver{encoding: e, budget: budget, partials: map[partialKey]*list.Element{}}
}

// Receive passes each message that a payload from the given peer holds or
// completes to deliver, which borrows it. It stops with [wire.ErrMalformed] at
// the first thing that it cannot decode. It does not keep payload.
func (r *Receiver) Receive(peer uint64, payload []byte, deliver func(*transport.Message)) (err error) {
	if fields := (pack.Reader{Rest: payload}); fields.Array() == fragmentFields {
		if payload, err = r.reassemble(peer, &fields); payload == nil {
			return err
		}
	}
	for {
		if payload, err = wire.Decode(payload, &r.message, r.encoding); err != nil {
			return err
		}
		deliver(&r.message)
		if len(payload) == 0 {
			return nil
		}
	}
}

// reassemble stores a fragment, and returns its message once that is complete.
func (r *Receiver) reassemble(peer uint64, fields *pack.Reader) ([]byte, error) {
	checksum, index := fields.Int(0, math.MaxUint32), fields.Int(0, wire.MaxSize)
	count, piece := fields.Int(index+1, wire.MaxSize), fields.Bin()
	if fields.Failed || len(fields.Rest) > 0 || len(piece) == 0 {
		return nil, wire.ErrMalformed
	}
	p := r.touch(partialKey{peer, checksum, count})
	if _, repeated := p.pieces[index]; !repeated {
		p.pieces[index] = bytes.Clone(piece)
		p.cost += pieceCost + len(piece)
		r.held += pieceCost + len(piece)
	}
	if int64(len(p.pieces)) < count {
		for r.held > r.budget {
			r.forget(r.byAge.Front().Value.(*partial))
		}
		return nil, nil
	}
	r.forget(p)
	message := make([]byte, 0, p.cost-partialCost-len(p.pieces)*pieceCost)
	for index := range count {
		message = append(message, p.pieces[index]...)
	}
	if int64(crc32.ChecksumIEEE(message)) != checksum {
		return nil, wire.ErrMalformed
	}
	return message, nil
}

// touch finds or starts a partial message, and makes it the last to be forgotten.
func (r *Receiver) touch(key partialKey) *partial {
	if element, known := r.partials[key]; known {
		r.byAge.MoveToBack(element)
		return element.Value.(*partial)
	}
	p := &partial{key: key, pieces: map[int64][]byte{}, cost: partialCost}
	r.partials[key] = r.byAge.PushBack(p)
	r.held += p.cost
	return p
}

func (r *Receiver) forget(p *partial) {
	r.byAge.Remove(r.partials[p.key])
	delete(r.partials, p.key)
	r.held -= p.cost
}
