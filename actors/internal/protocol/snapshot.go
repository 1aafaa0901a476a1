package protocol

import "slices"

// Snapshot is a node's state between two legs. It shares nothing with the node.
type Snapshot struct {
	Order   Order // of the leg that is over; Leg is 0 before the first
	Setup   *Setup
	Program []byte
	History History
	Report  []float64
	Counts  Counts
}

func (n *Node) snapshot() (*Snapshot, error) {
	program, err := n.program.Save()
	return &Snapshot{n.order, n.setup, program, n.barrier.Save(), slices.Clone(n.values), n.post.Counts}, err
}

// RestoreNode returns a node that goes on from a snapshot. It repeats the leg
// that it was in, asking its peers for the values that they sent the first time.
func RestoreNode(c Config, s *Snapshot) (*Node, error) {
	n := NewNode(c)
	n.post.Counts, n.replaying = s.Counts, true
	if s.Setup == nil {
		return n, nil
	}
	n.order, n.setup, n.values = s.Order, s.Setup, slices.Clone(s.Report)
	n.program, n.barrier = c.Build(s.Setup, &n.post)
	n.barrier.Load(s.History)
	return n, n.program.Load(s.Program)
}

// Restarted returns the snapshot with one more restart counted. s may be nil, for
// a node that had not finished a leg.
func (s *Snapshot) Restarted() *Snapshot {
	restarted := Snapshot{}
	if s != nil {
		restarted = *s
	}
	restarted.Counts.Restarts++
	return &restarted
}

// WarmState returns the state of the node's program, for [Config.Warm]. It is nil
// unless the node is between legs.
func (n *Node) WarmState() ([]byte, error) {
	if n.program == nil || n.running {
		return nil, nil
	}
	return n.program.Save()
}
