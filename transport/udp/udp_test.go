package udp

import (
	"net"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"adalnet/transport"
	"adalnet/transport/transporttest"
	"adalnet/transport/wire"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var testKey = []byte("0123456789abcdef")

func listen(t *testing.T, address string) *net.UDPConn {
	t.Helper()
	conn, err := net.ListenPacket("udp", address)
	if err != nil && strings.HasPrefix(address, "[") {
		t.Skipf("no IPv6 loopback: %v", err)
	} else if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	return conn.(*net.UDPConn)
}

func start(t *testing.T, conn *net.UDPConn, c Config) *Transport {
	t.Helper()
	c.NextHop = transporttest.NextHop
	end, err := New(conn, c)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = end.Close() })
	return end
}

func TestConformance(t *testing.T) {
	for name, c := range map[string]struct {
		listen, dial string
		config       Config
	}{
		"IPv4":              {"127.0.0.1", "127.0.0.1", Config{}},
		"IPv6 with a key":   {"[::1]", "[::1]", Config{Key: testKey}},
		"small and by name": {"127.0.0.1", "localhost", Config{MaxDatagram: MinDatagram}},
	} {
		t.Run(name, func(t *testing.T) {
			transporttest.Run(t, func(t *testing.T, e wire.Encoding) (transport.Transport, transport.Transport) {
				conns, config := []*net.UDPConn{listen(t, c.listen+":0"), listen(t, c.listen+":0")}, c.config
				for _, conn := range conns {
					config.Peers = append(config.Peers, strings.Replace(conn.LocalAddr().String(), c.listen, c.dial, 1))
				}
				config.Encoding = e
				first := start(t, conns[0], config)
				config.Self = 1
				return first, start(t, conns[1], config)
			})
		})
	}
}

func TestEitherEndMayRestart(t *testing.T) {
	conns := []*net.UDPConn{listen(t, "127.0.0.1:0"), listen(t, "127.0.0.1:0")}
	peers := []string{conns[0].LocalAddr().String(), conns[1].LocalAddr().String()}
	transporttest.Restart(t, func(end int) transport.Transport {
		_ = conns[end].Close()
		return start(t, listen(t, peers[end]), Config{Peers: peers, Self: end, Key: testKey})
	})
}

type namedAddr string

func (namedAddr) Network() string  { return "udp" }
func (a namedAddr) String() string { return string(a) }

func TestBadConfigurationsAreRefused(t *testing.T) {
	const loopback = "127.0.0.1:7400"
	for _, c := range []struct {
		local  namedAddr
		config Config
		cause  string
	}{
		{loopback, Config{Peers: []string{"", "192.0.2.1:7400"}}, "needs a shared key"},
		{loopback, Config{Peers: []string{"", "host.invalid:7400"}}, "needs a shared key"},
		{"[::]:7400", Config{Peers: []string{"", loopback}}, "needs a shared key"},
		{loopback, Config{Peers: []string{""}, Key: []byte("short")}, "fewer than 16"},
		{loopback, Config{Peers: []string{"127.0.0.1"}}, "missing port"},
		{loopback, Config{Peers: []string{""}, MaxDatagram: 10}, "not 10"},
		{loopback, Config{Peers: []string{""}, MaxDatagram: 1000, Self: 1}, "number 1 of 1"},
	} {
		if err := c.config.validate(c.local); err == nil || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("%+v: got %v, want %q", c.config, err, c.cause)
		}
	}
}
