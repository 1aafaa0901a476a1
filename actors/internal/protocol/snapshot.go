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

// ResumeNode returns a node that goes on from a snapshot, together with its peers.
func ResumeNode(c Config, s *Snapshot) (*Node, error) {
	n := NewNode(c)
	n.post.Counts = s.Counts
	if s.Setup == nil {
		return n, nil
	}
	n.order, n.setup, n.values = s.Order, s.Setup, slices.Clone(s.Report)
	n.program, n.barrier = c.Build(s.Setup, &n.post)
	n.barrier.Load(s.History)
	return n, n.program.Load(s.Program)
}

// RestoreNode is [ResumeNode] for a node whose peers may have gone on. It repeats
// the leg that it was in, asking them for the values that they sent the first time.
func RestoreNode(c Config, s *Snapshot) (*Node, error) {
	n, err := ResumeNode(c, s)
	n.replaying = true
	return n, err
}

// AfterCrash returns the snapshot with a crash counted. What the node has sent since
// it will send again, so that counts as retransmitted. s is nil if the node had not
// finished a leg, and crashed is nil if it had not even started.
func (s *Snapshot) AfterCrash(crashed *Node) *Snapshot {
	after := Snapshot{}
	if s != nil {
		after = *s
	}
	after.Counts.Restarts++
	if crashed != nil {
		after.Counts.Retransmissions = crashed.post.Retransmissions + crashed.post.Messages - after.Counts.Messages
	}
	return &after
}

// WarmState returns the state of the node's program, for [Config.Warm]. It is nil
// unless the node is between legs.
func (n *Node) WarmState() ([]byte, error) {
	if n.program == nil || n.running {
		return nil, nil
	}
	return n.program.Save()
}
