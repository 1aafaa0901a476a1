package linksplit

import (
	"testing"
	"time"

	"adalnet/actors/internal/monitor"
	"adalnet/actors/internal/protocol"
	"adalnet/problem"
	"adalnet/transport"
)

type messageQueue []*transport.Message

func (q *messageQueue) Send(m *transport.Message) { *q = append(*q, m.Clone()) }

// runInTurn runs the real nodes and monitor on one goroutine, and shows each
// agent to built before it starts.
func runInTurn(tb testing.TB, net *problem.Network, settings Settings, iterations int, built func(node int, a *agent)) *problem.Result {
	m := problem.DefaultModel()
	m.Select = problem.L1
	var queue messageQueue
	nodes := make([]*protocol.Node, len(net.Nodes))
	for i := range nodes {
		build := func(setup *protocol.Setup, post *protocol.Post) (protocol.Program, protocol.Barrier) {
			program, barrier := NewBuilder(net, m, i, settings)(setup, post)
			built(i, program.(*agent))
			return program, barrier
		}
		nodes[i] = protocol.NewNode(protocol.Config{Address: transport.Address(i), Build: build, Sender: &queue, Encoding: settings.Encoding})
	}
	lead, err := monitor.New(monitor.Config{
		Net: net, Model: m, Tolerance: 1e-3, MaxIterations: iterations, RetryAfter: time.Second, StallAfter: time.Hour, Sender: &queue,
	}, nil)
	if err != nil {
		tb.Fatal(err)
	}
	for lead.Start(); len(queue) > 0; queue = queue[1:] {
		if message := queue[0]; message.To == transport.Monitor {
			lead.Receive(message)
		} else if err := nodes[message.To].Receive(message); err != nil {
			tb.Fatal(err)
		}
	}
	result, err := lead.Result()
	if err != nil {
		tb.Fatal(err)
	}
	return result
}
