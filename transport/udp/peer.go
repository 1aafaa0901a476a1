package udp

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"sync/atomic"
	"time"

	"adalnet/transport/internal/carrier"
)

// slowestGreeting bounds how long a peer that starts late goes unnoticed.
const slowestGreeting = 250 * time.Millisecond

// peer sends to one other end.
type peer struct {
	*Transport
	index   int
	address atomic.Pointer[netip.AddrPort] // nil until its name resolves
	outbox  *carrier.Outbox
	pass    *pass
	warn    func(error)

	sealer *sealer
	buffer []byte
}

func newPeer(t *Transport, index int) *peer {
	p := &peer{
		Transport: t, index: index, outbox: t.outboxes[index], pass: newPass(),
		warn: carrier.FirstOnly(t.config.Warn), sealer: newSealer(t.config.Key, t.config.Run),
	}
	if address, err := netip.ParseAddrPort(t.config.Peers[index]); err == nil {
		p.address.Store(&address)
	}
	return p
}

// run greets the peer before there is anything to send, so that two ends whose
// keys differ both find out.
func (p *peer) run(ctx context.Context) {
	if !p.greet(ctx) {
		return
	}
	for batch := p.outbox.Take(); batch != nil; batch = p.outbox.Take() {
		for payload := range batch.Payloads(p.config.MaxDatagram - overhead) {
			p.send(payload)
		}
	}
}

// greet asks for a token until there is one, and reports false if ctx ends first.
func (p *peer) greet(ctx context.Context) bool {
	for wait := RetryAfter / 2; ; wait = min(2*wait, slowestGreeting) {
		p.resolve(ctx)
		p.send(nil)
		select {
		case <-p.pass.granted:
			return true
		case <-ctx.Done():
			return false
		case <-time.After(wait):
		}
	}
}

// resolve may fail and be tried again: a host that starts later may have no name yet.
func (p *peer) resolve(ctx context.Context) {
	if p.address.Load() != nil {
		return
	}
	host, service, _ := net.SplitHostPort(p.config.Peers[p.index]) // New has checked it
	port, err := strconv.ParseUint(service, 10, 16)
	var found []netip.Addr
	if err == nil {
		found, err = net.DefaultResolver.LookupNetIP(ctx, p.family(), host)
	}
	if err == nil {
		address := netip.AddrPortFrom(found[0].Unmap(), uint16(port))
		p.address.Store(&address)
	} else if ctx.Err() == nil {
		p.warn(fmt.Errorf("udp: %w", err))
	}
}

// family names the addresses that the socket can send to.
func (p *peer) family() string {
	switch local := p.conn.LocalAddr().(*net.UDPAddr).IP; {
	case local.To4() != nil:
		return "ip4"
	case local.IsUnspecified():
		return "ip"
	}
	return "ip6"
}

func (p *peer) send(payload []byte) {
	token, sequence := p.pass.next()
	p.buffer = p.sealer.seal(p.buffer, datagram{data, p.config.Self, token, sequence, payload}, p.index)
	p.write(p.buffer)
}

// write sends to the configured address alone, never to where a datagram came from.
func (p *peer) write(sealed []byte) {
	address := p.address.Load()
	if address == nil {
		return
	}
	if _, err := p.conn.WriteToUDPAddrPort(sealed, *address); err != nil {
		p.tally.Dropped.Add(1)
		if !isClosed(err) {
			p.warn(fmt.Errorf("udp: %w", err))
		}
		return
	}
	p.tally.Sent(len(sealed))
}
