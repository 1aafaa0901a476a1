package radio

import (
	"cmp"
	"hash/crc32"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"adalnet/hw"
	"adalnet/hw/emulator"
	"adalnet/transport"
	"adalnet/transport/internal/frame"
	"adalnet/transport/wire"
)

func bothWays(rates ...float64) []emulator.Link {
	return []emulator.Link{{From: 0, To: 1, Rates: rates}, {From: 1, To: 0, Rates: rates}}
}

// emulate starts motes, two by default, and fails the test if a host ever
// overruns a frame or a queue.
func emulate(t *testing.T, config emulator.Config) *emulator.Emulator {
	t.Helper()
	config.Motes = cmp.Or(config.Motes, 2)
	motes, err := emulator.New(config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if stats := motes.Stats(); stats.TooLong+stats.QueueFull > 0 {
			t.Errorf("the motes refused packets: %+v", stats)
		}
		if err := motes.Close(); err != nil {
			t.Error(err)
		}
	})
	return motes
}

// pairConfig configures station 0 or 1 to send everything to the other.
func pairConfig(motes *emulator.Emulator, station int) Config {
	return Config{
		Port: motes.Port(station), Station: station, RetryAfter: 10 * time.Millisecond,
		NextHop: func(transport.Address) (int, bool) { return 1 - station, true },
	}
}

// station is an open transport with all that it has delivered.
type station struct {
	*Transport
	delivered chan *transport.Message
}

func open(t *testing.T, config Config) station {
	t.Helper()
	s := station{New(config), make(chan *transport.Message, 10_000)}
	if err := s.Open(func(m *transport.Message) { s.delivered <- m.Clone() }); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = s.Close() })
	return s
}

func openPair(t *testing.T, motes *emulator.Emulator) (a, b station) {
	return open(t, pairConfig(motes, 0)), open(t, pairConfig(motes, 1))
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !holds(); time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("it never came true that %s", what)
		}
	}
}

// carry repeats a message until it arrives, as the actors do.
func carry(t *testing.T, from, to station, flag uint32) {
	t.Helper()
	eventually(t, "the message arrived", func() bool {
		for len(to.delivered) > 0 {
			if (<-to.delivered).Flag == flag {
				return true
			}
		}
		from.Send(&transport.Message{Flag: flag})
		return false
	})
}

func (s station) addressOf(peer int) hw.Address {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.peer(peer).address
}

func TestAddressIsLearntFromASilentPeer(t *testing.T) {
	motes := emulate(t, emulator.Config{Links: bothWays(1)})
	a, b := openPair(t, motes)
	a.Send(&transport.Message{})
	eventually(t, "both know each other", func() bool {
		return a.addressOf(1) == motes.Address(1) && b.addressOf(0) == motes.Address(0)
	})
}

func TestOneWayLinkCostsFewExtraFrames(t *testing.T) {
	const messages = 200
	motes := emulate(t, emulator.Config{Links: bothWays(1)[:1]})
	a, b := openPair(t, motes)
	for flag := range uint32(messages) {
		a.Send(&transport.Message{Flag: flag})
		<-b.delivered
	}
	_, _ = a.Close(), b.Close()
	// Broadcasts 1, 2, 4, …, 128 and 192 are answered.
	if sent, answers := a.Stats().Frames, b.Stats().Frames; sent != messages || answers > 10*maxTransmissions {
		t.Errorf("%d frames for %d messages, and %d answers in vain", sent, messages, answers)
	}
}

func TestStatsAgreeWithTheMedium(t *testing.T) {
	motes := emulate(t, emulator.Config{Links: bothWays(0.6)})
	a, b := openPair(t, motes)
	for flag := range uint32(30) {
		a.Send(&transport.Message{Flag: 100 + flag, Values: slices.Repeat([]float64{math.Pi}, int(flag))})
		carry(t, b, a, flag)
	}
	_, _ = a.Close(), b.Close()
	hosts, medium := a.Stats().Plus(b.Stats()), motes.Stats()
	if hosts.Frames != medium.Frames || hosts.Bytes != medium.Bytes || hosts.AirTime != medium.AirTime-hw.AirTime(11*medium.Acks) {
		t.Errorf("the hosts counted %+v, the medium %+v", hosts, medium)
	}
}

func TestWaitingMessagesShareFramesAndAreNotDoubled(t *testing.T) {
	p := &peer{waiting: map[string]bool{}}
	enqueue := func(flag uint32) {
		m := &transport.Message{Flag: flag, Values: []float64{math.Pi}}
		p.enqueue(m, wire.Append(nil, m, wire.Encoding{}))
	}
	for flag := range uint32(30) {
		enqueue(flag % 10)
	}
	size := len(p.queue[0].encoded)
	var batch frame.Batch
	taken := p.take(&batch, 7*size-1, wire.Encoding{})
	enqueue(0) // still in the mote
	if len(taken) != 6 || batch.Len() != 6 || len(p.queue) != 4 {
		t.Fatalf("%d messages taken and %d left, of 10 distinct ones", len(taken), len(p.queue))
	}
	p.release(taken)
	if enqueue(0); len(p.queue) != 5 || p.backlog != 5*size {
		t.Errorf("after sending, a repeat leaves %d messages of %d bytes", len(p.queue), p.backlog)
	}
}

func TestWhatCannotBeSentIsDroppedAndCounted(t *testing.T) {
	motes := emulate(t, emulator.Config{RealTime: true})
	config := pairConfig(motes, 0)
	config.NextHop = func(to transport.Address) (int, bool) { return int(to), to != 2 }
	a := open(t, config)
	a.Send(&transport.Message{To: 2})
	a.Send(&transport.Message{To: maxStation + 1})
	a.Send(&transport.Message{To: 1, Values: slices.Repeat([]float64{math.Pi}, maxMessage/8)})
	if got := a.Stats().Dropped; got != 3 {
		t.Errorf("%d dropped, want 3", got)
	}
	for flag := range uint32(100) { // 900 kB, of which the backlog holds 64
		a.Send(&transport.Message{To: 1, Flag: flag, Values: slices.Repeat([]float64{math.Pi}, 1000)})
	}
	if got := a.Stats().Dropped; got < 3+90 {
		t.Errorf("only %d dropped", got)
	}
}

func TestFramesOfOthersAreCountedAndDropped(t *testing.T) {
	motes := emulate(t, emulator.Config{Links: bothWays(1)})
	receiver := open(t, pairConfig(motes, 1))
	stranger, err := hw.Open(t.Context(), motes.Port(0), hw.Options{})
	if err != nil {
		t.Fatal(err)
	}
	defer stranger.Close()
	message := wire.Append(nil, &transport.Message{Flag: 7}, wire.Encoding{})
	ours := header{tag: receiver.tag, to: 1}.append(nil, true)
	for _, payload := range [][]byte{
		nil, append(header{tag: tagOf([]byte("other")), to: 1}.append(nil, true), message...), // foreign
		ours[:2], slices.Concat(ours, []byte{0xdd, 0xff, 0xff, 0xff, 0xff}), // malformed
		append(header{tag: receiver.tag, to: 5}.append(nil, true), message...), // overheard
		slices.Concat(ours, message),
	} {
		if _, err := stranger.Send(t.Context(), hw.Address{}, payload, 0); err != nil {
			t.Fatal(err)
		}
	}
	if err := receiver.mote.Sync(t.Context()); err != nil {
		t.Fatal(err)
	}
	if got := receiver.Stats(); got.Foreign != 2 || got.Malformed != 2 || len(receiver.delivered) != 1 {
		t.Errorf("%d delivered, with %+v", len(receiver.delivered), got)
	}
}

// A CRC is linear, so whether two versions share a tag depends only on the run's length.
func TestVersion1HasAnotherTag(t *testing.T) {
	for length := range 1024 {
		if run := make([]byte, length); tagOf(run) == uint16(crc32.ChecksumIEEE(append([]byte{1}, run...))) {
			t.Fatalf("a run of %d bytes has the same tag", length)
		}
	}
}

func TestMessagesFlowAgainAfterReplugging(t *testing.T) {
	motes := emulate(t, emulator.Config{Links: bothWays(1)})
	a, b := openPair(t, motes)
	for mote := range 2 {
		carry(t, a, b, uint32(10+mote))
		if err := motes.Plug(mote); err != nil {
			t.Fatal(err)
		}
		carry(t, a, b, uint32(20+mote))
		carry(t, b, a, uint32(30+mote))
	}
}

func TestReplacedMoteIsFound(t *testing.T) {
	motes := emulate(t, emulator.Config{Motes: 3, Links: append(bothWays(1), emulator.Link{From: 0, To: 2, Rates: []float64{1}})})
	a, b := openPair(t, motes)
	carry(t, b, a, 1)
	_ = b.Close()
	motes.Unplug(1)
	spare := pairConfig(motes, 1)
	spare.Port = motes.Port(2)
	carry(t, a, open(t, spare), 2)
}

func TestOpenRefusesWhatCannotWork(t *testing.T) {
	motes := emulate(t, emulator.Config{MaxPayload: 20})
	misnumbered := pairConfig(motes, 0)
	misnumbered.Station = -1
	for want, config := range map[string]Config{"payload of 20 bytes": pairConfig(motes, 0), "needs a number": misnumbered} {
		if err := New(config).Open(func(*transport.Message) {}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzHeader(f *testing.F) {
	f.Add(header{tag: 7, from: maxStation, to: 200}.append(nil, true), true)
	f.Fuzz(func(t *testing.T, data []byte, broadcast bool) {
		h, rest, ok := parseHeader(data, broadcast)
		if !ok {
			return
		}
		encoded := h.append(nil, broadcast)
		again, restAgain, _ := parseHeader(slices.Concat(encoded, rest), broadcast)
		if again != h || !slices.Equal(rest, restAgain) || len(encoded) > maxHeader {
			t.Fatalf("%+v came back as %+v from %d bytes", h, again, len(encoded))
		}
	})
}
