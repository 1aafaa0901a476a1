package wire_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"adalnet/transport/wire"
)

func TestParseEncoding(t *testing.T) {
	for text, want := range map[string]wire.Encoding{
		"msgpack":             {},
		"int16":               {Bits: 16, Scale: 4096},
		"uint32:round":        {Bits: 32, Scale: 1 << 24, Unsigned: true},
		"int16:1000:truncate": {Bits: 16, Scale: 1000, Truncate: true},
		"uint16:0.5":          {Bits: 16, Scale: 0.5, Unsigned: true},
	} {
		got, err := wire.ParseEncoding(text)
		if err != nil || got != want {
			t.Errorf("%q: got %+v, %v", text, got, err)
		}
		if again, err := wire.ParseEncoding(want.String()); err != nil || again != want {
			t.Errorf("%q is written %q, which reads as %+v, %v", text, want, again, err)
		}
	}
	for text, cause := range map[string]string{
		"": "not msgpack", "int8": "not msgpack", "msgpack:10": "not msgpack", "int16:up": "not a scale",
		"int16:": "not a scale", "int16:0": "scale", "int16:-1": "scale", "int32:NaN": "scale", "int32:Inf": "scale",
	} {
		if _, err := wire.ParseEncoding(text); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q: got %v, want an error with %q", text, err, cause)
		}
	}
}

func TestQuantiseRoundsOrTruncates(t *testing.T) {
	for _, c := range []struct {
		truncate bool
		v, want  float64
	}{
		{false, 0.1236, 0.124}, {true, 0.1236, 0.123}, {true, -0.1236, -0.123}, {false, -0.0001, 0},
		{true, 1.001, 1.001}, // 1.001 × 1000 is just below 1001
		{false, 32.767, 32.767}, {false, -32.768, -32.768},
	} {
		got, err := wire.Encoding{Bits: 16, Scale: 1000, Truncate: c.truncate}.Quantise(c.v)
		if err != nil || math.Float64bits(got) != math.Float64bits(c.want) {
			t.Errorf("%+v: got %v, %v", c, got, err)
		}
	}
}

func TestOverflowIsNeverWrapped(t *testing.T) {
	signed, unsigned := wire.Encoding{Bits: 16, Scale: 1000}, wire.Encoding{Bits: 32, Scale: 1, Unsigned: true}
	for e, values := range map[wire.Encoding][]float64{signed: {32.768, -32.769, math.NaN(), math.Inf(1)}, unsigned: {-1, 1 << 32}} {
		for _, v := range values {
			if got, err := e.Quantise(v); !errors.Is(err, wire.ErrOverflow) {
				t.Errorf("%v: %v became %v, %v", e, v, got, err)
			}
		}
	}
}

func TestQuantiseIsIdempotentAndWithinAStep(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		e := drawFixedPoint(t)
		v := rapid.Float64Range(0, 32767/e.Scale).Draw(t, "v")
		once, err := e.Quantise(v)
		if twice, _ := e.Quantise(once); err != nil || twice != once || math.Abs(once-v)*e.Scale > 1+1e-9 {
			t.Fatalf("%v, then %v, then %v: %v", v, once, twice, err)
		}
	})
}

func drawFixedPoint(t *rapid.T) wire.Encoding {
	return wire.Encoding{
		Bits:     rapid.SampledFrom([]int{16, 32}).Draw(t, "bits"),
		Scale:    rapid.Float64Range(1e-12, 1e12).Draw(t, "scale"),
		Unsigned: rapid.Bool().Draw(t, "unsigned"),
		Truncate: rapid.Bool().Draw(t, "truncate"),
	}
}
