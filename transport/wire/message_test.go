package wire_test

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"os"
	"testing"

	"github.com/vmihailenco/msgpack/v5"
	"pgregory.net/rapid"

	"adalnet/transport"
	"adalnet/transport/transporttest"
	"adalnet/transport/wire"
)

func TestMain(m *testing.M) {
	_ = flag.Set("rapid.seed", "1") // the command line may still choose another
	os.Exit(m.Run())
}

var int16s = wire.Encoding{Bits: 16, Scale: 1000}

func ExampleAppend() {
	m := &transport.Message{Kind: 1, From: 2, To: 3, Flag: 40, Quantised: true, Values: []float64{0, 0.5}}
	fmt.Printf("% x\n", wire.Append(nil, m, wire.Encoding{}))
	fmt.Printf("% x\n", wire.Append(nil, m, wire.Encoding{Bits: 16, Scale: 1000}))
	// Output:
	// 95 fe 02 03 28 92 00 ca 3f 00 00 00
	// 95 fe 02 03 28 c4 04 00 00 01 f4
}

func drawMessage(t *rapid.T, e wire.Encoding) *transport.Message {
	m := &transport.Message{
		From: transport.Address(rapid.Int32().Draw(t, "from")), To: transport.Address(rapid.Int32().Draw(t, "to")),
		Flag: rapid.Uint32().Draw(t, "flag"), Kind: rapid.Uint8().Draw(t, "kind"), Quantised: rapid.Bool().Draw(t, "quantised"),
	}
	if rapid.Bool().Draw(t, "relayed") {
		m.Hops, m.Origin = rapid.Uint8().Draw(t, "hops"), transport.Address(rapid.Int32().Draw(t, "origin"))
	}
	whole := rapid.Map(rapid.Int64Range(-1<<33, 1<<33), func(i int64) float64 { return float64(i) })
	value := rapid.OneOf(whole, rapid.Float64(), rapid.Map(rapid.Uint64(), math.Float64frombits),
		rapid.Map(rapid.Float32(), func(f float32) float64 { return float64(f) }))
	for _, v := range rapid.SliceOfN(value, 0, 200).Draw(t, "values") {
		if m.Quantised && !e.Lossless() {
			v, _ = e.Quantise(v / e.Scale) // 0 if out of range
		}
		m.Values = append(m.Values, v)
	}
	return m
}

func TestRoundTripAndSize(t *testing.T) {
	var got transport.Message // reused, as receivers do
	rapid.Check(t, func(t *rapid.T) {
		var e wire.Encoding
		if rapid.Bool().Draw(t, "fixed") {
			e = drawFixedPoint(t)
		}
		m := drawMessage(t, e)
		encoded := wire.Append(nil, m, e)
		if size := wire.Size(m, e); size != len(encoded) {
			t.Fatalf("Size is %d for %d bytes", size, len(encoded))
		}
		if rest, err := wire.Decode(append(encoded, 7), &got, e); err != nil || len(rest) != 1 || !transporttest.Equal(&got, m) {
			t.Fatalf("sent %+v, got %+v with rest %v: %v", m, got, rest, err)
		}
		if _, err := wire.Decode(encoded[:rapid.IntRange(0, len(encoded)-1).Draw(t, "cut")], &got, e); err == nil {
			t.Fatal("a truncated message was accepted")
		}
	})
}

func TestLargestMessage(t *testing.T) {
	m, got := &transport.Message{Values: make([]float64, transport.MaxValues+1)}, &transport.Message{}
	if _, err := wire.Decode(wire.Append(nil, m, wire.Encoding{}), got, wire.Encoding{}); !errors.Is(err, wire.ErrMalformed) {
		t.Errorf("one value too many: %v", err)
	}
	m.Values, m.Quantised = m.Values[1:], true
	encoded := wire.Append(nil, m, int16s)
	if _, err := wire.Decode(encoded, got, int16s); err != nil || len(got.Values) != transport.MaxValues || len(encoded) != wire.Size(m, int16s) {
		t.Errorf("got %d values from %d bytes: %v", len(got.Values), len(encoded), err)
	}
}

func TestValuesOffTheGridStillArrive(t *testing.T) {
	for _, v := range []float64{math.Pi, 1e6, math.Copysign(0, -1), math.NaN()} {
		m, got := &transport.Message{Quantised: true, Values: []float64{1, v}}, &transport.Message{}
		if _, err := wire.Decode(wire.Append(nil, m, int16s), got, int16s); err != nil || !transporttest.Equal(got, m) {
			t.Errorf("%v: got %+v, %v", v, got, err)
		}
	}
}

func TestAGeneralDecoderReadsMessages(t *testing.T) {
	m := &transport.Message{Kind: 200, From: 70000, To: transport.Monitor, Flag: 300, Hops: 2, Origin: -200, Values: []float64{0, -40000, 0.5, 0.1}}
	var fields []any
	if err := msgpack.Unmarshal(wire.Append(nil, m, wire.Encoding{}), &fields); err != nil {
		t.Fatal(err)
	}
	if got, want := fmt.Sprint(fields), "[200 70000 -1 300 2 -200 [0 -40000 0.5 0.1]]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

var boasts = [][]byte{
	{0xdd, 0xff, 0xff, 0xff, 0xff}, // five bytes that claim four billion elements
	{0x95, 0, 0, 0, 0, 0xdd, 0xff, 0xff, 0xff, 0xff},
	{0x95, 0, 0, 0, 0, 0xdd, 0x00, 0x0f, 0xff, 0xff}, // fewer than MaxValues, but absent
	{0x95, 0xff, 0, 0, 0, 0xc6, 0xff, 0xff, 0xff, 0xff},
}

func TestClaimedLengthsAreRefusedWithoutAllocating(t *testing.T) {
	for _, boast := range boasts {
		var err error
		allocations := testing.AllocsPerRun(10, func() { _, err = wire.Decode(boast, &transport.Message{}, int16s) })
		if !errors.Is(err, wire.ErrMalformed) || allocations > 0 {
			t.Errorf("% x: %v after %v allocations", boast, err, allocations)
		}
	}
}

func FuzzDecode(f *testing.F) {
	encodings := []wire.Encoding{{}, int16s, {Bits: 32, Scale: 1 << 24, Unsigned: true}}
	for i, e := range encodings {
		f.Add(wire.Append(nil, &transport.Message{From: 300, Hops: 1, Quantised: true, Values: []float64{0, 0.5, 20}}, e), uint8(i))
	}
	for _, boast := range boasts {
		f.Add(boast, uint8(1))
	}
	f.Fuzz(func(t *testing.T, input []byte, choice uint8) {
		var first, second transport.Message
		e := encodings[int(choice)%len(encodings)]
		_, err := wire.Decode(input, &first, e)
		if cap(first.Values) > 2*len(input) {
			t.Fatalf("%d bytes made room for %d values", len(input), cap(first.Values))
		}
		if err != nil {
			return
		}
		if _, err := wire.Decode(wire.Append(nil, &first, e), &second, e); err != nil || !transporttest.Equal(&first, &second) {
			t.Fatalf("%+v came back as %+v: %v", first, second, err)
		}
	})
}

func BenchmarkMessage(b *testing.B) {
	m := &transport.Message{Kind: 1, From: 200, To: 30, Flag: 400, Values: []float64{0.1, math.Pi}}
	encoded := wire.Append(nil, m, wire.Encoding{})
	b.Run("Size", func(b *testing.B) {
		for b.Loop() {
			wire.Size(m, wire.Encoding{})
		}
	})
	b.Run("Append", func(b *testing.B) {
		for b.Loop() {
			encoded = wire.Append(encoded[:0], m, wire.Encoding{})
		}
	})
	b.Run("Decode", func(b *testing.B) {
		for b.Loop() {
			_, _ = wire.Decode(encoded, m, wire.Encoding{})
		}
	})
}
