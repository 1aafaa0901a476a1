package papersplit

import (
	"cmp"

	"adalnet/actors/internal/protocol"
	"adalnet/problem"
	"adalnet/problem/local"
	"adalnet/transport"
)

// Check refuses a model that the split cannot express, or a network too large to relay.
func Check(net *problem.Network, m problem.Model, settings Settings) error {
	switch {
	case local.SharesLevel(m):
		return problem.Invalidf("utility min ties all sources together, which the paper's split cannot: use split link")
	case m.TotalRate > 0:
		return problem.Invalidf("total-rate ties all sources together, which the paper's split cannot: use split link")
	case settings.OneHop:
		return nil
	}
	samples := newForm(m, net.Samples, false).samples
	for _, i := range net.Sources() {
		links := len(net.In(i)) + len(net.Out(i))
		if float64(links+2)*float64(samples+3) >= transport.MaxValues {
			return problem.Invalidf("source %q has %d links of %d samples, more than the %d values that it can send its neighbours in a message: use one-hop",
				net.Nodes[i].ID, links, samples, transport.MaxValues)
		}
	}
	return checkMemory(net, newForm(m, net.Samples, false))
}

// NewBuilder returns the builder of one node. What it builds reads only that node's
// own links.
func NewBuilder(net *problem.Network, m problem.Model, node int, settings Settings) protocol.Builder {
	return func(setup *protocol.Setup, post *protocol.Post) (protocol.Program, protocol.Barrier) {
		a := &agent{
			model: m, samples: net.Samples, settings: settings, eta: cmp.Or(settings.Eta, setup.Step),
			form: newForm(m, net.Samples, settings.Rho == 0), grid: newGrid(settings.Encoding),
		}
		a.links = setup.Links(net, node)
		a.owned, a.foreign, a.notes = owned(a.links), foreign(a.links), make([]note, len(a.links))

		var s *source
		if net.IsSink(node) {
			a.iterate, a.role = newIterate(len(a.links), 0), newSink(a, net.Nodes[node].SiteCost(), setup.Epsilon)
		} else {
			s = newSource(a, local.NewTerms(net.Nodes[node], a.links, m, net.Samples, setup.Sources))
			a.iterate, a.role = newIterate(len(a.links), a.form.size()), s
		}

		if settings.OneHop {
			c, direct := newOneHop(a, s)
			a.courier = c
			return a, protocol.NewDirect(direct, setup.Flag, post)
		}
		c := newTwoHop(a, transport.Address(node), net.Nodes[node].MinRate)
		a.courier, c.relay = c, protocol.NewRelay(peers(a.links), c.width(), setup.Flag, post)
		return a, c.relay
	}
}
