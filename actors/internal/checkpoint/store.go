package checkpoint

import (
	"os"
	"slices"
	"sync"
	"time"

	"adalnet/actors/internal/protocol"
	"adalnet/problem"
)

// restPerWrite keeps a process that runs alone from spending more than about a
// tenth of its time on writing.
const restPerWrite = 10

// Store holds the latest snapshot of each hosted node, for its restart, and
// writes them all to disk at the points where they fit together.
//
// When processes depend on each other, nothing may leave a process that its file
// could not reproduce. So the monitor's process writes before each order goes
// out, and any other before its last node reports. Peers then never have to
// remember more than the current leg.
type Store struct {
	dir      string // "" for memory only
	identity Identity
	role     Role

	mutex     sync.Mutex
	nodes     []*protocol.Snapshot
	leg       uint32
	finished  int // nodes, with leg
	unwritten *Content
	nextWrite time.Time
}

// Role is the place of a process in a run.
type Role uint8

// The roles.
const (
	Alone     Role = iota // it has the monitor and all nodes
	Leading               // it has the monitor
	Following             // it has only nodes
)

// NewStore returns a store that starts from the given snapshots, one for each
// hosted node, and writes to dir unless that is "".
func NewStore(dir string, identity Identity, role Role, nodes []*protocol.Snapshot) (*Store, error) {
	if dir != "" {
		if err := os.MkdirAll(dir, 0o777); err != nil {
			return nil, problem.Invalidf("checkpoint folder: %v", err)
		}
	}
	return &Store{dir: dir, identity: identity, role: role, nodes: nodes}, nil
}

// Node returns the latest snapshot of the i-th hosted node, or nil.
func (s *Store) Node(i int) *protocol.Snapshot {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.nodes[i]
}

// Restart counts a restart of the i-th hosted node, and returns its snapshot.
func (s *Store) Restart(i int) *protocol.Snapshot {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.nodes[i] = s.nodes[i].Restarted()
	return s.nodes[i]
}

// PutNode takes the snapshot of the i-th hosted node at the end of a leg.
func (s *Store) PutNode(i int, snapshot *protocol.Snapshot) error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.nodes[i] = snapshot
	if snapshot.Order.Leg != s.leg {
		s.leg, s.finished = snapshot.Order.Leg, 0
	}
	if s.finished++; s.role != Following || s.dir == "" || s.finished < len(s.nodes) {
		return nil
	}
	return write(s.dir, s.identity, Content{Nodes: s.nodes})
}

// PutMonitor takes the monitor's state before it orders a leg.
func (s *Store) PutMonitor(state []byte) error {
	s.mutex.Lock()
	s.unwritten = &Content{Monitor: state, Nodes: slices.Clone(s.nodes)}
	s.mutex.Unlock()
	if s.role == Alone && time.Now().Before(s.nextWrite) {
		return nil
	}
	return s.Flush()
}

// Flush writes the state that PutMonitor last held back, if any.
func (s *Store) Flush() error {
	if s.unwritten == nil {
		return nil
	}
	began := time.Now()
	err := write(s.dir, s.identity, *s.unwritten)
	s.unwritten, s.nextWrite = nil, time.Now().Add(restPerWrite*time.Since(began))
	return err
}
