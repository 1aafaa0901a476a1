package remote

import (
	"crypto/tls"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/asynkron/protoactor-go/actor"
	protoactor "github.com/asynkron/protoactor-go/remote"
	"go.uber.org/goleak"

	"adalnet/transport"
	"adalnet/transport/internal/frame"
	"adalnet/transport/transporttest"
	"adalnet/transport/wire"
)

func TestMain(m *testing.M) {
	serveStockEcho()
	goleak.VerifyTestMain(m)
}

func listen(t *testing.T, address string) net.Listener {
	t.Helper()
	listener, err := net.Listen("tcp", address)
	if err != nil {
		t.Fatal(err)
	}
	return listener
}

func start(t *testing.T, listener net.Listener, c Config) *Transport {
	t.Helper()
	c.NextHop = transporttest.NextHop
	end, err := New(listener, c)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = end.Close() })
	return end
}

func pair(t *testing.T, first, second Config) (*Transport, *Transport) {
	a, b := listen(t, "127.0.0.1:0"), listen(t, "127.0.0.1:0")
	first.Peers = []string{a.Addr().String(), b.Addr().String()}
	second.Peers = first.Peers
	return start(t, a, first), start(t, b, second)
}

func keyed(t *testing.T, letter string) *tls.Config {
	t.Helper()
	config, err := KeyedTLS([]byte(strings.Repeat(letter, minKeySize)))
	if err != nil {
		t.Fatal(err)
	}
	return config
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(20 * time.Second); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("never saw that %s", what)
		}
	}
}

func TestConformance(t *testing.T) {
	for name, ends := range map[string][2]*tls.Config{"plain": {}, "TLS": {keyed(t, "a"), keyed(t, "a")}} {
		t.Run(name, func(t *testing.T) {
			transporttest.Run(t, func(t *testing.T, e wire.Encoding) (transport.Transport, transport.Transport) {
				return pair(t, Config{Encoding: e, TLS: ends[0]}, Config{Encoding: e, TLS: ends[1]})
			})
		})
	}
}

func TestEitherEndMayRestart(t *testing.T) {
	listeners := []net.Listener{listen(t, "127.0.0.1:0"), listen(t, "127.0.0.1:0")}
	peers := []string{listeners[0].Addr().String(), listeners[1].Addr().String()}
	transporttest.Restart(t, func(end int) transport.Transport {
		_ = listeners[end].Close()
		return start(t, listen(t, peers[end]), Config{Peers: peers, TLS: keyed(t, "a")})
	})
}

func TestStrangersAreCountedAndRefused(t *testing.T) {
	anonymous := keyed(t, "a")
	anonymous.Certificates = nil
	for name, stranger := range map[string]Config{
		"another run":    {TLS: keyed(t, "a"), Run: "other"},
		"another key":    {TLS: keyed(t, "b")},
		"no certificate": {TLS: anonymous},
		"no TLS":         {},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			warned := make(chan error, 1)
			stranger.Warn = func(err error) { warned <- err }
			sender, receiver := pair(t, stranger, Config{TLS: keyed(t, "a")})
			for _, end := range []*Transport{sender, receiver} {
				_ = end.Open(func(*transport.Message) { t.Error("delivered") })
			}
			eventually(t, "the ends found out", func() bool {
				sender.Send(&transport.Message{To: 1})
				return receiver.Stats().Foreign > 0 && (len(warned) > 0 && sender.Stats().Foreign > 0 || !strings.HasPrefix(name, "another"))
			})
		})
	}
}

func TestVersion1IsForeign(t *testing.T) {
	old, current := pair(t, Config{}, Config{})
	old.target = "adalnet1-e3b0c44298fc1c14" // its PID for a run without a name
	for _, end := range []*Transport{old, current} {
		_ = end.Open(func(*transport.Message) { t.Error("delivered") })
	}
	eventually(t, "it was refused", func() bool {
		old.Send(&transport.Message{To: 1})
		return current.Stats().Foreign > 0
	})
}

func TestCloseSendsWhatIsQueued(t *testing.T) {
	sender, receiver := pair(t, Config{}, Config{})
	arrived := make(chan uint32, 1000)
	for _, end := range []*Transport{sender, receiver} {
		_ = end.Open(func(m *transport.Message) { arrived <- m.Flag })
	}
	sender.Send(&transport.Message{To: 1})
	eventually(t, "they connected", func() bool { return len(arrived) == 1 })
	for range cap(arrived) - 1 {
		sender.Send(&transport.Message{To: 1})
	}
	_ = sender.Close()
	eventually(t, "all arrived", func() bool { return len(arrived) == cap(arrived) })
}

func TestMalformedEnvelopesAreCounted(t *testing.T) {
	end := start(t, listen(t, "127.0.0.1:0"), Config{})
	r := &reader{Transport: end, deliver: func(*transport.Message) { t.Error("delivered") }}
	batch := &protoactor.MessageBatch{TypeNames: []string{payloadType, "other"}, Targets: []*actor.PID{actor.NewPID("", end.target)}}
	envelopes := []*protoactor.MessageEnvelope{
		{Target: 1}, {Target: -1}, {TypeId: 1}, {TypeId: 2}, {MessageData: []byte{0xff}},
		{MessageData: []byte{0x0a, 5, 0xdd, 0xff, 0xff, 0xff, 0xff}},
	}
	for _, envelope := range envelopes {
		_ = r.open(batch, envelope, frame.NewReceiver(wire.Encoding{}, 0))
	}
	if got := end.Stats().Malformed; got != int64(len(envelopes)) {
		t.Errorf("counted %d of %d", got, len(envelopes))
	}
}

func TestAnyOtherAddressNeedsMutualTLS(t *testing.T) {
	for _, c := range []Config{{}, {TLS: &tls.Config{}}} {
		c.Peers, c.NextHop = []string{"192.0.2.1:7400"}, transporttest.NextHop
		if err := c.validate(&net.TCPAddr{IP: net.IPv6loopback}); err == nil || !strings.Contains(err.Error(), "TLS") {
			t.Errorf("got %v", err)
		}
	}
}
