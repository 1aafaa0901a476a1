package hw_test

import (
	"bytes"
	"errors"
	"reflect"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"adalnet/hw"
	"adalnet/hw/emulator"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// patience bounds every wait. Only a failing test spends it.
const patience = 30 * time.Second

func emulatePair(t *testing.T) *emulator.Emulator {
	t.Helper()
	motes, err := emulator.New(emulator.Config{Motes: 2, Links: []emulator.Link{
		{From: 0, To: 1, Rates: []float64{1}}, {From: 1, To: 0, Rates: []float64{1}},
	}})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = motes.Close() })
	return motes
}

func startEmulated(t *testing.T) [2]string {
	motes := emulatePair(t)
	return [2]string{motes.Port(0), motes.Port(1)}
}

// listener is a mote with all that it has heard and logged.
type listener struct {
	*hw.Mote
	heard chan hw.Packet
	log   chan string
}

func listen(t *testing.T, port string) listener {
	t.Helper()
	l := listener{heard: make(chan hw.Packet, 1000), log: make(chan string, 1000)}
	var err error
	l.Mote, err = hw.Open(t.Context(), port, hw.Options{
		Timeout: patience,
		Receive: func(p hw.Packet) { p.Payload = bytes.Clone(p.Payload); l.heard <- p },
		Log:     func(line string) { l.log <- line },
	})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(l.Close)
	return l
}

func next[T any](t *testing.T, from <-chan T) T {
	t.Helper()
	select {
	case v := <-from:
		return v
	case <-time.After(patience):
		t.Fatal("nothing came")
		panic("unreachable")
	}
}

func TestBridgeOnTheEmulator(t *testing.T) { testBridge(t, startEmulated) }

// testBridge checks the host's side against two motes that hear each other perfectly.
func testBridge(t *testing.T, start func(*testing.T) [2]string) {
	for name, check := range map[string]func(t *testing.T, a, b listener){
		"MoteDescribesItself":   moteDescribesItself,
		"EveryByteArrives":      everyByteArrives,
		"UnicastToNobodyFails":  unicastToNobodyFails,
		"QueueIsNeverOverrun":   queueIsNeverOverrun,
		"LongPayloadIsRefused":  longPayloadIsRefused,
		"SyncFlushesWhatIsSent": syncFlushes,
	} {
		t.Run(name, func(t *testing.T) {
			ports := start(t)
			a, b := listen(t, ports[0]), listen(t, ports[1])
			check(t, a, b)
		})
	}
}

func moteDescribesItself(t *testing.T, _, b listener) {
	info := b.Info()
	if info.Address.String() != "02:00:00:00:00:00:00:02" || info.MaxPayload != 104 || info.Queue != 8 {
		t.Errorf("got %+v", info)
	}
}

func everyByteArrives(t *testing.T, a, b listener) {
	for value := range 256 {
		want := hw.Packet{From: a.Info().Address, Broadcast: value%2 == 0, RSSI: -70}
		want.Payload = bytes.Repeat([]byte{byte(value)}, (value+17)%(a.Info().MaxPayload+1)) // 0xC0 fills a frame
		to := b.Info().Address
		if want.Broadcast {
			to = hw.Address{}
		}
		if transmissions, err := a.Send(t.Context(), to, want.Payload, 0); transmissions != 1 || err != nil {
			t.Fatalf("byte %#x: %d transmissions, %v", value, transmissions, err)
		}
		if got := next(t, b.heard); !reflect.DeepEqual(got, want) {
			t.Fatalf("got %+v, want %+v", got, want)
		}
	}
}

func unicastToNobodyFails(t *testing.T, a, _ listener) {
	for limit, want := range map[uint8]int{0: 8, 1: 1, 3: 3} {
		if got, err := a.Send(t.Context(), hw.Address{9}, nil, limit); got != want || !errors.Is(err, hw.ErrNoAck) {
			t.Errorf("limit %d: %d transmissions, %v", limit, got, err)
		}
	}
}

func queueIsNeverOverrun(t *testing.T, a, b listener) {
	const packets = 300 // more than there are tickets
	var senders sync.WaitGroup
	for range packets {
		senders.Go(func() {
			if _, err := a.Send(t.Context(), b.Info().Address, []byte("x"), 0); err != nil {
				t.Error(err)
			}
		})
	}
	senders.Wait()
	for range packets {
		next(t, b.heard)
	}
}

func longPayloadIsRefused(t *testing.T, a, _ listener) {
	if _, err := a.Send(t.Context(), hw.Address{}, make([]byte, a.Info().MaxPayload+1), 0); !errors.Is(err, hw.ErrTooLong) {
		t.Errorf("got %v", err)
	}
}

func syncFlushes(t *testing.T, a, b listener) {
	for sent := 1; sent <= 20; sent++ {
		_, err := a.Send(t.Context(), hw.Address{}, nil, 0)
		if err = errors.Join(err, b.Sync(t.Context())); err != nil || len(b.heard) != sent {
			t.Fatalf("%d of %d heard: %v", len(b.heard), sent, err)
		}
	}
}
