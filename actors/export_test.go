package actors

import (
	"testing"

	"adalnet/actors/internal/protocol"
	"adalnet/problem"
)

// Tamper passes every node's program and barrier through change, until the test ends.
func Tamper(t *testing.T, name Split, change func(node int, p protocol.Program, b protocol.Barrier) (protocol.Program, protocol.Barrier)) {
	original := splits[name]
	t.Cleanup(func() { splits[name] = original })
	tampered := original
	tampered.builder = func(o Options, net *problem.Network, m problem.Model, node int) protocol.Builder {
		build := original.builder(o, net, m, node)
		return func(setup *protocol.Setup, post *protocol.Post) (protocol.Program, protocol.Barrier) {
			program, barrier := build(setup, post)
			return change(node, program, barrier)
		}
	}
	splits[name] = tampered
}
