package protocol

import (
	"bytes"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

// decoded is all that a Decoder reported.
type decoded struct {
	frames  []Frame
	lines   []string
	damaged int
}

func decode(chunks ...[]byte) (got decoded, d *Decoder) {
	d = &Decoder{
		Frame: func(f Frame) {
			f.Payload = append([]byte(nil), f.Payload...)
			got.frames = append(got.frames, f)
		},
		Line:    func(text []byte) { got.lines = append(got.lines, string(text)) },
		Damaged: func() { got.damaged++ },
	}
	for _, chunk := range chunks {
		_, _ = d.Write(chunk)
	}
	return got, d
}

var examples = []Frame{
	{Kind: Hello},
	{Kind: Send, Ticket: slipEnd, Transmissions: 3, Address: [8]byte{1, slipEscape}, Payload: []byte("\n\r\x00\xc0\xdb\xdc\xdd")},
	{Kind: Send},
	{Kind: Info, Version: Version, MaxPayload: 104, Queue: 8, Address: [8]byte{7: 9}},
	{Kind: Booted, Version: Version, MaxPayload: 1, Queue: 1},
	{Kind: Done, Ticket: 7, Transmissions: 8, Status: NoAck},
	{Kind: Received, Broadcast: true, RSSI: -128, Payload: bytes.Repeat([]byte{slipEnd}, MaxPayload)},
}

func TestCRCHasItsPublishedCheckValue(t *testing.T) {
	if got := crc16([]byte("123456789")); got != 0x29B1 {
		t.Errorf("got %#x", got)
	}
}

func TestHelloIsAsDocumented(t *testing.T) {
	if got := (Frame{Kind: Hello}).Append(nil); string(got) != "\xc0\x81\x60\x59\xc0" {
		t.Errorf("got % x", got)
	}
}

func TestFramesAndTextSurviveAnyChunking(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var stream []byte
		var want decoded
		for _, f := range rapid.SliceOf(rapid.SampledFrom(examples)).Draw(t, "frames") {
			if line := rapid.StringMatching(`[ -~é]{0,40}`).Draw(t, "line"); line != "" {
				stream = append(stream, line+rapid.SampledFrom([]string{"", "\n", "\r\n"}).Draw(t, "end")...)
				want.lines = append(want.lines, line)
			}
			stream, want.frames = f.Append(stream), append(want.frames, f)
		}
		chunks := slices.Collect(slices.Chunk(stream, rapid.IntRange(1, 200).Draw(t, "chunk")))
		if got, _ := decode(chunks...); !reflect.DeepEqual(got, want) {
			t.Fatalf("got %+v, want %+v", got, want)
		}
	})
}

func TestNoFlippedBitPassesOrSpoilsTheNextFrame(t *testing.T) {
	next := Frame{Kind: Done, Ticket: 99}
	for _, f := range examples {
		for bit := range 8 * (len(f.Append(nil)) - 2) {
			stream := f.Append(nil)
			stream[1+bit/8] ^= 1 << (bit % 8)
			if got, _ := decode(stream, next.Append(nil)); !reflect.DeepEqual(got.frames, []Frame{next}) {
				t.Fatalf("kind %#x, bit %d: got %+v", f.Kind, bit, got.frames)
			}
		}
	}
}

func TestBadFramesAreCounted(t *testing.T) {
	for name, stream := range map[string][]byte{
		"wrong CRC":    []byte("\xc0\x81\x60\x58\xc0"),
		"no CRC":       []byte("\xc0\x81\xc0"),
		"bad escape":   []byte("\xc0\x81\xdb\x60\x59\xc0"),
		"open escape":  []byte("\xc0\x81\x60\x59\xdb\xc0"),
		"short header": Seal(nil, []byte{byte(Received), 0, 0}),
		"long hello":   Seal(nil, []byte{byte(Hello), 0}),
		"long payload": Frame{Kind: Received, Payload: make([]byte, MaxPayload+1)}.Append(nil),
	} {
		if got, _ := decode(stream); got.damaged != 1 || len(got.frames) > 0 {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestEndlessTextComesInPieces(t *testing.T) {
	got, _ := decode(bytes.Repeat([]byte("x"), 3*maxLine))
	if want := slices.Repeat([]string{strings.Repeat("x", maxLine)}, 3); !slices.Equal(got.lines, want) {
		t.Errorf("got %q", got.lines)
	}
}

// FuzzDecoder checks that no bytes make the decoder grow, depend on how they are
// cut, or miss the good frame after them.
func FuzzDecoder(f *testing.F) {
	for _, example := range examples {
		f.Add(example.Append([]byte("boot\n")), uint8(3))
	}
	f.Fuzz(func(t *testing.T, noise []byte, chunk uint8) {
		stream := examples[1].Append(slices.Clone(noise))
		got, d := decode(stream)
		if len(got.frames) == 0 || !reflect.DeepEqual(got.frames[len(got.frames)-1], examples[1]) {
			t.Fatalf("the frame after the noise is not among %+v", got.frames)
		}
		if cap(d.pending) > 2*maxLine {
			t.Fatalf("the decoder holds %d bytes", cap(d.pending))
		}
		if again, _ := decode(slices.Collect(slices.Chunk(stream, 1+int(chunk)))...); !reflect.DeepEqual(again, got) {
			t.Fatalf("in chunks %+v, whole %+v", again, got)
		}
	})
}

// FuzzFrame reaches past the CRC: whatever parses must survive being sent again.
func FuzzFrame(f *testing.F) {
	for kind := Hello; kind <= Received; kind++ {
		for _, size := range []int{1, doneSize, infoSize, 40} {
			f.Add(append([]byte{byte(kind)}, bytes.Repeat([]byte{Version}, size-1)...))
		}
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		got, _ := decode(Seal(nil, body))
		for _, frame := range got.frames {
			if again, _ := decode(frame.Append(nil)); !reflect.DeepEqual(again.frames, []Frame{frame}) {
				t.Fatalf("%+v came back as %+v", frame, again.frames)
			}
		}
	})
}
