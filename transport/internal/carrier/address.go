package carrier

import (
	"fmt"
	"net"
	"net/netip"
	"slices"
)

// Exposed returns the first address, of a listener's and its peers', that is
// not on loopback, or "" if all are. Empty peers are skipped.
func Exposed(listener net.Addr, peers []string) (address string, err error) {
	for _, candidate := range slices.Concat([]string{listener.String()}, peers) {
		if candidate == "" {
			continue
		}
		host, _, err := net.SplitHostPort(candidate)
		if err != nil {
			return "", fmt.Errorf("peer %w", err)
		}
		if ip, _ := netip.ParseAddr(host); address == "" && host != "localhost" && !ip.IsLoopback() {
			address = candidate
		}
	}
	return address, nil
}
