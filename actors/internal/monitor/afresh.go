package monitor

import (
	"fmt"

	"adalnet/actors/internal/protocol"
	"adalnet/problem"
	"adalnet/transport"
)

const (
	// flagsPerIteration is more exchanges than any iteration has, with its share of a check.
	flagsPerIteration = 16
	flagsPerLeg       = flagsPerIteration * protocol.MaxLeg
	// mostResets ends a run in which a process loses its state again and again.
	mostResets = 8
	resetEvent = "reset"
)

// startAfresh sets all nodes up again, at a flag beyond any in use and beyond the one
// seen. They stand at different flags, so only a fresh start gives an answer that does
// not depend on when it came.
func (m *Monitor) startAfresh(seen uint32) {
	m.setUp(max(seen, m.Flag+uint32(flagsPerIteration*m.Order.Done)) + 2*flagsPerLeg)
}

// rejoin starts afresh for a node, at the given leg and flag, that cannot follow the
// current order: its process or the monitor's has come back without its latest state.
func (m *Monitor) rejoin(id string, leg, flag uint32) {
	cause := fmt.Sprintf("node %q and the monitor were at different points of the run, as when a process restarts without its checkpoint", id)
	resets := 0
	for _, event := range m.Events {
		if event.Kind == resetEvent {
			resets++
		}
	}
	if resets == mostResets {
		m.Fail(fmt.Errorf("%s; the run has started afresh %d times already", cause, resets))
		return
	}
	m.noteEvent(resetEvent, id)
	m.Notes = append(m.Notes, fmt.Sprintf("%s, so it started afresh after %d iterations", cause, m.Order.Done))
	m.Order.Leg = leg + 1 // the node's peers may be one further
	m.startAfresh(flag)
}

// drop starts afresh on the network that is left without the silent nodes.
func (m *Monitor) drop(silent []transport.Address) {
	before := m.roster
	for _, address := range silent {
		m.noteEvent("lost", m.Net.Nodes[address].ID)
		m.watch.presence[address] = unheard
	}
	m.Lost, m.Best = append(m.Lost, silent...), candidate{}
	if m.enrol() == nil {
		m.startAfresh(0)
		return
	}
	var unserved []problem.Unserved // all sinks or all sources are gone
	for _, i := range before.net.Sources() {
		unserved = append(unserved, problem.Unserved{Source: before.net.Nodes[i].ID, Cause: problem.NoPath, Detail: "it or every sink is lost"})
	}
	m.finish(problem.NewInfeasible(before.net, before.model, unserved))
}
