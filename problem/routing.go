package problem

// Routing holds, for each link of a network, the share of its sender's time
// that the link gets: the paper's T.
type Routing []float64

// Share is one entry of a routing, with nodes named by id.
type Share struct {
	From  string  `json:"from"`
	To    string  `json:"to"`
	Share float64 `json:"share"`
}

// Shares lists the links that the routing uses.
func (r Routing) Shares(net *Network) []Share {
	shares := []Share{}
	for l, share := range r {
		if share > 0 {
			link := net.Links[l]
			shares = append(shares, Share{net.Nodes[link.From].ID, net.Nodes[link.To].ID, share})
		}
	}
	return shares
}

// NewRouting is the inverse of [Routing.Shares]. A share on a link that the
// network lacks is an error.
func NewRouting(net *Network, shares []Share) (Routing, error) {
	routing := make(Routing, len(net.Links))
	for _, s := range shares {
		from, knownFrom := net.Index(s.From)
		to, knownTo := net.Index(s.To)
		link, linked := net.Find(from, to)
		switch {
		case !knownFrom || !knownTo || !linked:
			return nil, Invalidf("the routing uses the link %q → %q, which the scenario lacks", s.From, s.To)
		case !isRate(s.Share):
			return nil, Invalidf("the routing gives the link %q → %q the share %v", s.From, s.To, s.Share)
		case routing[link] != 0:
			return nil, Invalidf("the routing lists the link %q → %q twice", s.From, s.To)
		}
		routing[link] = s.Share
	}
	return routing, nil
}

// Overflow returns G for one source: in each sample, its minimum rate plus what
// it receives less what it sends.
func (r Routing) Overflow(net *Network, source int) []float64 {
	overflow := make([]float64, net.Samples)
	for n := range overflow {
		overflow[n] = net.Nodes[source].MinRate
	}
	add := func(links []int, sign float64) {
		for _, l := range links {
			if share := sign * r[l]; share != 0 {
				for n, rate := range net.Links[l].Rates {
					overflow[n] += share * rate
				}
			}
		}
	}
	add(net.In(source), 1)
	add(net.Out(source), -1)
	return overflow
}

// total returns the time that the routing gives to links, and their mean flow.
func (r Routing) total(net *Network, links []int) (share, flow float64) {
	for _, l := range links {
		share += r[l]
		flow += r[l] * net.MeanRate(l)
	}
	return share, flow
}
