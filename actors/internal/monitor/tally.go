package monitor

import (
	"adalnet/actors/internal/protocol"
	"adalnet/problem"
	"adalnet/transport"
)

// tally notes a node's counts. They are the only news of a crash in another process.
func (m *Monitor) tally(address transport.Address, counts protocol.Counts) {
	before := m.Tallies[address].Restarts
	if counts.Restarts > before && m.Remote != nil && m.Remote(int(address)) {
		m.noteEvent("restart", m.Net.Nodes[address].ID)
	}
	counts.Restarts = max(counts.Restarts, before) // a status can be overtaken
	m.Tallies[address] = counts
}

// noteEvent records what befell a node within the current leg. The monitor cannot
// tell when, so it names the leg's end, which is never before the cause.
func (m *Monitor) noteEvent(kind, node string) {
	m.Events = append(m.Events, problem.Event{Iteration: m.Order.Done + m.Order.Iterations, Kind: kind, Node: node})
}

// addCounts gives a result the totals, with those of lost nodes and of an unfinished leg.
func (m *Monitor) addCounts(r *problem.Result) {
	r.Messages, r.Bytes, r.Retransmissions, r.Restarts = 0, 0, 0, 0
	for _, counts := range m.Tallies {
		r.Messages += int64(counts.Messages)
		r.Bytes += int64(counts.Bytes)
		r.Retransmissions += int64(counts.Retransmissions)
		r.Restarts += int64(counts.Restarts)
	}
}
