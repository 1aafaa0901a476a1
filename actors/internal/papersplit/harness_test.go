package papersplit

import (
	"slices"
	"testing"

	"adalnet/actors/internal/protocol"
	"adalnet/problem"
	"adalnet/transport"
)

// bench runs real nodes on one goroutine, and gives the orders itself. Every node is
// built from a network that has only its own links, as in a deployment.
type bench struct {
	testing.TB
	nodes    []*protocol.Node
	agents   []*agent
	inFlight []*transport.Message
	order    protocol.Order
	setup    protocol.Setup
}

func newBench(tb testing.TB, net *problem.Network, m problem.Model, settings Settings) *bench {
	b := &bench{TB: tb, agents: make([]*agent, len(net.Nodes)), setup: protocol.Setup{Flag: 1, Sources: len(net.Sources()), Step: Step(net)}}
	for node := range net.Nodes {
		own, err := problem.NewNetwork(net.Nodes, slices.DeleteFunc(slices.Clone(net.Links), func(l problem.Link) bool {
			return l.From != node && l.To != node
		}))
		if err != nil {
			tb.Fatal(err)
		}
		build := func(setup *protocol.Setup, post *protocol.Post) (protocol.Program, protocol.Barrier) {
			program, barrier := NewBuilder(own, m, node, settings)(setup, post)
			b.agents[node] = program.(*agent)
			return program, barrier
		}
		b.nodes = append(b.nodes, protocol.NewNode(protocol.Config{Address: transport.Address(node), Build: build, Sender: b, Encoding: settings.Encoding}))
	}
	return b
}

func (b *bench) Send(m *transport.Message) {
	if m.To != transport.Monitor {
		b.inFlight = append(b.inFlight, m.Clone())
	}
}

// iterate runs a leg. The first starts a stage at the flat price.
func (b *bench) iterate(iterations int) {
	b.run(protocol.Order{Iterations: iterations, NewStage: b.order.Leg == 0, Priced: true, Pricing: protocol.Flat})
}

func (b *bench) run(order protocol.Order) {
	if order.Leg, order.Done = b.order.Leg+1, b.order.Done+b.order.Iterations; order.Leg == 1 {
		order.Setup = &b.setup
	}
	b.order = order
	for node := range b.nodes {
		b.Send(&transport.Message{From: transport.Monitor, To: transport.Address(node), Kind: protocol.KindOrder, Flag: order.Leg, Values: order.Append(nil)})
	}
	for ; len(b.inFlight) > 0; b.inFlight = b.inFlight[1:] {
		if err := b.nodes[b.inFlight[0].To].Receive(b.inFlight[0]); err != nil {
			b.Fatal(err)
		}
	}
	for node, a := range b.agents {
		if a.done != order.Iterations {
			b.Fatalf("node %d is stuck after %d of %d iterations", node, a.done, order.Iterations)
		}
	}
}

// iterates returns every node's shares, slacks and multipliers.
func (b *bench) iterates() (values []float64) {
	for _, a := range b.agents {
		values = slices.Concat(values, a.Shares, a.Slacks, a.Multipliers)
	}
	return values
}
