package emulator

import (
	"errors"
	"math"
	"os"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/goleak"

	"adalnet/hw"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func start(t *testing.T, config Config) *Emulator {
	t.Helper()
	e, err := New(config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = e.Close() })
	return e
}

// host drives a mote and counts what it hears.
type host struct {
	*hw.Mote
	count, rssi atomic.Int64
}

func attach(t *testing.T, e *Emulator, mote int) *host {
	t.Helper()
	h := &host{}
	var err error
	h.Mote, err = hw.Open(t.Context(), e.Port(mote), hw.Options{Receive: func(p hw.Packet) {
		h.count.Add(1)
		h.rssi.Store(int64(p.RSSI))
	}})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(h.Close)
	return h
}

func (h *host) heard(t *testing.T) int {
	t.Helper()
	if err := h.Sync(t.Context()); err != nil {
		t.Fatal(err)
	}
	return int(h.count.Swap(0))
}

// send sends packets of 10 bytes, and returns the transmissions that they took.
func (h *host) send(t *testing.T, to hw.Address, packets int) (transmissions, acknowledged int) {
	t.Helper()
	for range packets {
		made, err := h.Send(t.Context(), to, make([]byte, 10), 0)
		if transmissions += made; err == nil {
			acknowledged++
		} else if !errors.Is(err, hw.ErrNoAck) {
			t.Fatal(err)
		}
	}
	return transmissions, acknowledged
}

func TestBroadcastFollowsEachLinksRate(t *testing.T) {
	e := start(t, Config{Motes: 3, Links: []Link{{0, 1, []float64{0.3, 1, 0}}}})
	sender, near, far := attach(t, e, 0), attach(t, e, 1), attach(t, e, 2)
	for state, rate := range []float64{0.3, 1, 0, 0.3} {
		const packets = 400
		e.Hold(state)
		sender.send(t, hw.Address{}, packets)
		if got := near.heard(t); math.Abs(float64(got)-packets*rate) > 4*math.Sqrt(packets*rate*(1-rate)) {
			t.Errorf("state %d: %d of %d arrived at rate %v", state, got, packets, rate)
		}
		if got := near.rssi.Load(); rate > 0 && got != int64(-100+30*rate) {
			t.Errorf("RSSI %d at rate %v", got, rate)
		}
	}
	if far.heard(t)+sender.heard(t) > 0 {
		t.Error("a mote without a link heard the sender")
	}
}

func TestUnicastIsRepeatedUntilAcknowledged(t *testing.T) {
	const packets = 400
	e := start(t, Config{Motes: 2, Links: []Link{{0, 1, []float64{0.5}}, {1, 0, []float64{1}}}})
	sender, receiver := attach(t, e, 0), attach(t, e, 1)
	transmissions, acknowledged := sender.send(t, e.Address(1), packets)
	if heard := receiver.heard(t); heard != acknowledged || heard < packets-8 || math.Abs(float64(transmissions)/packets-2) > 0.3 {
		t.Errorf("%d heard and %d acknowledged in %d transmissions", heard, acknowledged, transmissions)
	}
	frames, acks := int64(transmissions), int64(acknowledged)
	got := e.Stats()
	want := Stats{
		Packets: packets, Frames: frames, Bytes: 39 * frames, Lost: frames - acks, Acks: acks,
		AirTime: time.Duration(39*frames+11*acks) * 32 * time.Microsecond, LongestPayload: 10, SerialTime: got.SerialTime,
	}
	if got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if least := packets * 25 * 10 * time.Second / 115200; got.SerialTime < least || got.SerialTime > least*11/10 {
		t.Errorf("serial time %v, want a little over %v", got.SerialTime, least)
	}
}

func TestOneWayUnicastArrivesOnceUnacknowledged(t *testing.T) {
	e := start(t, Config{Motes: 2, Links: []Link{{0, 1, []float64{1}}}})
	sender, receiver := attach(t, e, 0), attach(t, e, 1)
	if transmissions, acknowledged := sender.send(t, e.Address(1), 3); transmissions != 24 || acknowledged != 0 || receiver.heard(t) != 3 {
		t.Errorf("%d transmissions, %d acknowledged", transmissions, acknowledged)
	}
}

func TestStatesPassWithUse(t *testing.T) {
	e := start(t, Config{Motes: 2, Links: []Link{{0, 1, []float64{0, 1}}}})
	sender, receiver := attach(t, e, 0), attach(t, e, 1)
	sender.send(t, hw.Address{}, 200)
	if got := receiver.heard(t); got < 70 || got > 130 {
		t.Errorf("%d of 200 arrived over a link that is up half the time", got)
	}
}

func TestSeedDecidesLosses(t *testing.T) {
	pattern := func(seed uint64) (heard []int) {
		e := start(t, Config{Motes: 2, Seed: seed, Links: []Link{{0, 1, []float64{0.5}}}})
		sender, receiver := attach(t, e, 0), attach(t, e, 1)
		for range 40 {
			sender.send(t, hw.Address{}, 1)
			heard = append(heard, receiver.heard(t))
		}
		return heard
	}
	if first := pattern(1); !slices.Equal(first, pattern(1)) || slices.Equal(first, pattern(2)) {
		t.Error("losses do not follow the seed")
	}
}

func TestRealTimeTakesAtLeastWhatItCounts(t *testing.T) {
	e := start(t, Config{Motes: 1, Baud: 9600, RealTime: true})
	began := time.Now()
	attach(t, e, 0).send(t, hw.Address{}, 3)
	if took, counted := time.Since(began), 3*e.world.config.serialTime(25)+e.Stats().AirTime; took < counted {
		t.Errorf("took %v for %v of work", took, counted)
	}
}

func TestCloseRemovesThePorts(t *testing.T) {
	e := start(t, Config{Motes: 1})
	if err := e.Close(); err != nil {
		t.Fatal(err)
	}
	if _, err := os.Lstat(e.dir); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("the folder of ports: %v", err)
	}
}

func TestBadConfigIsRefused(t *testing.T) {
	one := []float64{1}
	for want, configs := range map[string][]Config{
		"1 to 512 motes": {{}, {Motes: MaxMotes + 1}},
		"payload":        {{Motes: 1, MaxPayload: 126}},
		"negative":       {{Motes: 1, Baud: -1}},
		"does not join":  {{Motes: 2, Links: []Link{{0, 2, one}}}, {Motes: 2, Links: []Link{{1, 1, one}}}, {Motes: 2, Links: []Link{{0, 1, one}, {0, 1, one}}}},
		"rates from":     {{Motes: 2, Links: []Link{{0, 1, nil}}}, {Motes: 2, Links: []Link{{0, 1, []float64{math.NaN()}}}}},
	} {
		for _, config := range configs {
			if _, err := New(config); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%+v: got %v, want %q", config, err, want)
			}
		}
	}
}
