package frame

import (
	"bytes"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"adalnet/transport"
	"adalnet/transport/internal/pack"
	"adalnet/transport/transporttest"
	"adalnet/transport/wire"
)

func message(flag, values int) *transport.Message {
	m := &transport.Message{Flag: uint32(flag)}
	for i := range values {
		m.Values = append(m.Values, math.Sin(float64(flag+i+1)))
	}
	return m
}

func payloads(limit int, messages ...*transport.Message) (all [][]byte) {
	var batch Batch
	for _, m := range messages {
		batch.Add(m, wire.Encoding{})
	}
	for payload := range batch.Payloads(limit) {
		all = append(all, bytes.Clone(payload))
	}
	return all
}

func receive(t *testing.T, r *Receiver, peer uint64, payloads [][]byte) (got []*transport.Message) {
	t.Helper()
	for _, payload := range payloads {
		if err := r.Receive(peer, payload, func(m *transport.Message) { got = append(got, m.Clone()) }); err != nil {
			t.Fatal(err)
		}
	}
	return got
}

func TestPayloadsFitAndComeApartInAnyOrder(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for trial := range 100 {
		limit := MinLimit + random.IntN(1<<random.IntN(11))
		var sent []*transport.Message
		for flag := range 1 + random.IntN(10) {
			sent = append(sent, message(flag, random.IntN(1<<random.IntN(11))))
		}
		all := payloads(limit, sent...)
		if slices.ContainsFunc(all, func(p []byte) bool { return len(p) > limit }) {
			t.Fatalf("trial %d: a payload exceeds %d bytes", trial, limit)
		}
		random.Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
		r := NewReceiver(wire.Encoding{}, 1<<20)
		got := receive(t, r, 0, all)
		slices.SortFunc(got, func(a, b *transport.Message) int { return int(a.Flag) - int(b.Flag) })
		if !slices.EqualFunc(got, sent, transporttest.Equal) || r.held != 0 {
			t.Fatalf("trial %d: got %d of %d messages, or altered, and %d bytes are held", trial, len(got), len(sent), r.held)
		}
	}
}

func TestSmallMessagesSharePayloads(t *testing.T) {
	m := message(1, 2) // 24 bytes
	if got := len(payloads(96, slices.Repeat([]*transport.Message{m}, 8)...)); got != 2 {
		t.Errorf("eight messages took %d payloads, not 2", got)
	}
}

func TestARepeatFillsTheGaps(t *testing.T) {
	r, m := NewReceiver(wire.Encoding{}, 1<<20), message(1, 100)
	first, repeat := payloads(100, m), payloads(100, m)
	if got := slices.Concat(receive(t, r, 0, first[:6]), receive(t, r, 1, repeat[4:])); len(got) != 0 {
		t.Fatal("the fragments of two peers were joined")
	}
	if got := receive(t, r, 0, repeat[4:]); len(got) != 1 || !transporttest.Equal(got[0], m) {
		t.Errorf("got %v", got)
	}
}

func TestADamagedFragmentIsNeverDelivered(t *testing.T) {
	r, all := NewReceiver(wire.Encoding{}, 1<<20), payloads(100, message(1, 20))
	all[0][50] ^= 1
	receive(t, r, 0, all[:len(all)-1])
	if err := r.Receive(0, all[len(all)-1], func(*transport.Message) { t.Error("delivered") }); !errors.Is(err, wire.ErrMalformed) {
		t.Errorf("got %v", err)
	}
}

func fragment(checksum, index, count int64) []byte {
	b := pack.AppendArray(nil, fragmentFields)
	for _, field := range []int64{checksum, index, count} {
		b = pack.AppendInt(b, field)
	}
	return append(pack.AppendBin(b, 1), 0)
}

func liveHeap() int64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return int64(stats.HeapAlloc)
}

func TestFloodsStayWithinTheBudget(t *testing.T) {
	const budget = 1 << 20
	for name, next := range map[string]func(int64) []byte{
		"many messages": func(i int64) []byte { return fragment(i, 0, wire.MaxSize) },
		"one message":   func(i int64) []byte { return fragment(0, i, wire.MaxSize) },
	} {
		r, before := NewReceiver(wire.Encoding{}, budget), liveHeap()
		for i := range int64(50_000) {
			receive(t, r, 0, [][]byte{next(i)})
		}
		if grown := liveHeap() - before; grown > budget*5/4 {
			t.Errorf("%s: the heap grew by %d bytes", name, grown)
		}
		if got := receive(t, r, 0, payloads(100, message(1, 100))); len(got) != 1 {
			t.Errorf("%s: a good message was lost after the flood", name)
		}
	}
}

// FuzzReceive feeds a receiver a series of payloads, each after its length.
func FuzzReceive(f *testing.F) {
	var seed []byte
	for _, payload := range append(payloads(MinLimit, message(1, 6), message(2, 1), message(3, 0)), fragment(1, 5, 900)) {
		seed = append(append(seed, byte(len(payload))), payload...)
	}
	f.Add(seed)
	f.Add([]byte{5, 0xdd, 0xff, 0xff, 0xff, 0xff})
	f.Fuzz(func(t *testing.T, input []byte) {
		const budget = 4096
		r := NewReceiver(wire.Encoding{}, budget)
		for len(input) > 0 {
			end := min(1+int(input[0]), len(input))
			_ = r.Receive(0, input[1:end], func(*transport.Message) {})
			input = input[end:]
			if r.held > budget || r.held < len(r.partials)*partialCost || len(r.partials) != r.byAge.Len() {
				t.Fatalf("%d bytes are held for %d messages, of which %d are listed", r.held, len(r.partials), r.byAge.Len())
			}
		}
		if got := receive(t, r, 1, payloads(MinLimit, message(1, 6))); len(got) != 1 || !transporttest.Equal(got[0], message(1, 6)) {
			t.Fatalf("a good message then came out as %v", got)
		}
	})
}
