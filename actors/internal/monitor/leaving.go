package monitor

import (
	"slices"
	"time"

	"adalnet/actors/internal/protocol"
	"adalnet/transport"
)

// farewells is how often a node in another process is told that the run is over.
// The result no longer depends on it, so the monitor does not wait for ever.
const farewells = 24

// leaving is the end of a run. No node leaves before it is told to, and that is
// only after all have reported, so none leaves while a peer still needs it.
type leaving struct {
	untold []transport.Address // rising
	tries  int
	due    time.Duration
}

func (m *Monitor) leave() {
	if m.result != nil {
		m.addCounts(m.result)
	}
	for node := range m.Net.Nodes {
		if m.Remote != nil && m.Remote(node) {
			m.leaving.untold = append(m.leaving.untold, transport.Address(node))
		}
	}
	m.sayFarewell()
}

func (m *Monitor) sayFarewell() {
	l := &m.leaving
	if l.tries++; l.tries > farewells {
		l.untold = nil
	}
	l.due = m.watch.told + m.RetryAfter
	for _, address := range l.untold {
		m.send(address, protocol.KindStop, nil)
	}
}

func (l *leaving) receive(message *transport.Message) {
	if i, found := slices.BinarySearch(l.untold, message.From); found && message.Kind == protocol.KindStopped {
		l.untold = slices.Delete(l.untold, i, i+1)
	}
}
