// Package local holds what one node computes from its own links alone: its
// subproblem, its part of the objective and its part of the certificate.
package local

import (
	"cmp"
	"slices"

	"adalnet/problem"
)

// Faint is a mean rate that no tolerance can tell from 0. Penalties scale with rates,
// and one scaled by less would drown the other links in its rounding.
const Faint = 1e-12

// Link is a link as one of its two ends sees it.
type Link struct {
	Index  int  // in the network's links
	Peer   int  // the node at the other end
	Out    bool // whether it leaves this node
	ToSink bool
	Rates  []float64
	Mean   float64
}

// sign is the sign of the link's flow in this node's overflow.
func (l Link) sign() float64 {
	if l.Out {
		return -1
	}
	return 1
}

// Links returns the links that touch a node, ordered by peer. The two links
// between a pair come in the same order at both ends. A link that is always 0
// carries nothing and is left out.
func Links(net *problem.Network, node int) []Link {
	links := make([]Link, 0, len(net.Out(node))+len(net.In(node)))
	for _, touching := range [][]int{net.Out(node), net.In(node)} {
		for _, l := range touching {
			if link := net.Links[l]; net.MeanRate(l) > 0 {
				peer := link.From + link.To - node
				links = append(links, Link{l, peer, link.From == node, net.IsSink(link.To), link.Rates, net.MeanRate(l)})
			}
		}
	}
	slices.SortFunc(links, func(a, b Link) int {
		return cmp.Or(cmp.Compare(a.Peer, b.Peer), cmp.Compare(net.Links[a.Index].From, net.Links[b.Index].From))
	})
	return links
}
