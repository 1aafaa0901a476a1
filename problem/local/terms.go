package local

import "adalnet/problem"

// Terms is one source's part of a problem, under any split.
type Terms struct {
	Node    problem.Node
	Links   []Link
	Model   problem.Model
	Samples int
	Sources int // in the whole network

	envelope problem.Envelope
}

// NewTerms takes a source's part out of a network and a valid model.
func NewTerms(net *problem.Network, m problem.Model, source int) Terms {
	return Terms{net.Nodes[source], Links(net, source), m, net.Samples, len(net.Sources()), m.Envelope(net.Samples)}
}

// Demand is the least mean rate that the source may get.
func (t *Terms) Demand() float64 { return t.Node.MinRate + t.Model.Tau }

func (t *Terms) logarithmic() bool { return t.Model.Utility == problem.Log && t.Model.Sigma > 0 }

// excessAtRest is the excess of every sample when nothing is sent.
func (t *Terms) excessAtRest() float64 {
	if t.envelope.Centred {
		return t.envelope.Margin
	}
	return t.envelope.Margin + t.Node.MinRate
}

// shift is what is taken from a link's rates in the excess.
func (t *Terms) shift(link Link) float64 {
	if t.envelope.Centred {
		return link.Mean
	}
	return 0
}

// Assess returns the source's mean rate, its risk, and the most by which it breaks
// a constraint of its own, given a share for each of its links. scratch has one
// entry per sample.
func (t *Terms) Assess(shares, scratch []float64) (rate, risk, violation float64) {
	for n := range scratch {
		scratch[n] = t.Node.MinRate
	}
	busy := 0.0
	for l, link := range t.Links {
		if shares[l] == 0 {
			continue
		}
		if link.Out {
			busy += shares[l]
		}
		flow := link.sign() * shares[l]
		rate -= flow * link.Mean
		for n, r := range link.Rates[:len(scratch)] {
			scratch[n] += flow * r
		}
	}
	risk, violation = t.envelope.Assess(scratch, t.Model.Tau)
	if t.Node.MaxRate != nil {
		violation = max(violation, rate-*t.Node.MaxRate)
	}
	return rate, risk, max(violation, busy-1)
}

// Reward is what the objective falls by for each unit of mean flow into a sink.
// Mean rates add up to that flow, so every term that is linear in them belongs
// to the links into sinks.
func Reward(m problem.Model, samples int) float64 {
	reward := m.Envelope(samples).MeanWeight
	if m.Utility == problem.Linear {
		reward += m.Sigma
	}
	return reward
}
