package actors

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"adalnet/actors/internal/checkpoint"
	"adalnet/problem/local"
)

// digestShared digests what all processes of a run must agree on: the node table
// and whatever shapes a node's iteration.
func (s *setting) digestShared() [sha256.Size]byte {
	m, h := s.model, sha256.New()
	fmt.Fprintln(h, m.Risk, m.Beta, m.Theta, m.Sigma, m.Kappa, m.Tau, m.Utility, m.Select, m.TotalRate, m.MaxSinks)
	fmt.Fprintf(h, "%q %q\n", slices.Sorted(slices.Values(m.Open)), slices.Sorted(slices.Values(m.Closed)))
	fmt.Fprintln(h, s.Method, s.Split, s.OneHop, s.Rho, s.Eta, s.Encoding)
	for _, node := range s.net.Nodes {
		maxRate := math.Inf(1)
		if node.MaxRate != nil {
			maxRate = *node.MaxRate
		}
		fmt.Fprintf(h, "%q %s %v %v\n", node.ID, node.Role, node.MinRate, maxRate)
		if cost := node.SiteCost(); cost != 1 {
			fmt.Fprintln(h, cost)
		}
	}
	return [sha256.Size]byte(h.Sum(nil))
}

// fingerprint digests the shared settings and one node's links, to a number above
// 0 that a float64 holds exactly.
func (s *setting) fingerprint(node int) uint64 {
	shared := s.shared()
	data := shared[:]
	for _, link := range local.Links(s.net, node) {
		data = fmt.Append(data, link.Peer, link.Out, len(link.Rates))
		for _, rate := range link.Rates {
			data = binary.BigEndian.AppendUint64(data, math.Float64bits(rate))
		}
	}
	sum := sha256.Sum256(data)
	return binary.BigEndian.Uint64(sum[:])>>11 | 1
}

// identity digests all that a checkpoint depends on. The tolerance, the effort and the
// limits are left out, so that a run can be resumed to go further.
func (s *setting) identity(role checkpoint.Role) checkpoint.Identity {
	h := sha256.New()
	fmt.Fprintln(h, role, s.NoSearch)
	if len(s.StartSinks) > 0 && role != checkpoint.Following {
		fmt.Fprintf(h, "%q\n", slices.Sorted(slices.Values(s.StartSinks)))
	}
	for node := range s.net.Nodes {
		if hosted := s.hosts(node); hosted || role != checkpoint.Following {
			fmt.Fprintln(h, node, hosted, s.fingerprint(node))
		}
	}
	if role != checkpoint.Following { // the monitor keeps a routing in the order of the links
		for _, link := range s.net.Links {
			fmt.Fprintln(h, link.From, link.To)
		}
	}
	return checkpoint.Identity(h.Sum(nil))
}
