// Package monitor decides when a run stops. It gathers a few numbers from every
// node after each leg, adds them up to a certificate, and collects the routing.
// It solves nothing, and like the nodes it is a pure state machine.
package monitor

import (
	"fmt"
	"math"
	"slices"
	"time"

	"adalnet/actors/internal/protocol"
	"adalnet/actors/internal/selection"
	"adalnet/problem"
	"adalnet/transport"
	"adalnet/transport/wire"
)

// Config is what the monitor is given before the run.
type Config struct {
	Net           *problem.Network
	Model         problem.Model
	Tolerance     float64
	MaxIterations int
	CheckEvery    int
	Search        selection.Search
	Encoding      wire.Encoding

	RetryAfter, StallAfter time.Duration
	DropSilent             bool

	// Remote reports whether a node runs in another process. Such a node's
	// Fingerprint is checked, and it is told when the run ends. Nil means none.
	Remote      func(node int) bool
	Fingerprint func(node int) uint64
	// Step gives [protocol.Setup.Step] for the nodes that take part. It may be nil.
	Step func(*problem.Network) float64

	Sender protocol.Sender
	// Refusing reports whether the transport has refused packets of another run. It may be nil.
	Refusing func() bool
	// Persist, if not nil, is given the encoded [State] before each leg is ordered,
	// and before other processes are told to stop.
	Persist func(state []byte) error
	// Progress is given the figures of each check, and may add the time to them.
	Progress func(*problem.Progress)
}

// State is all that the monitor remembers between legs.
type State struct {
	Order      protocol.Order // the current leg's, less what differs by node
	Cut        int            // the iterations that the limit took off that leg
	Flag       uint32         // the first of the latest setup, or more if legs were repeated since
	SetUp      bool           // whether the current order sets them up
	StageStart int            // the iteration
	Bound      float64        // the stage's best
	Planner    selection.State
	Best       candidate
	Lost       []transport.Address
	Tallies    []protocol.Counts // the latest of every node, lost or not, by address
	History    []problem.Progress
	Events     []problem.Event
	Notes      []string
	Ending     *Ending // only as saved at the end of a run
}

// Monitor is the state machine that leads a run.
type Monitor struct {
	State
	Config
	roster
	planner *selection.Planner

	reports  []protocol.Report // by index in roster.net
	reported []bool
	awaited  int
	watch    watch
	message  transport.Message
	saved    []byte // the state in which the current leg was ordered

	result  *problem.Result
	failure error
	leaving leaving
}

// New returns a monitor for a valid model. state is from Config.Persist, or nil.
func New(c Config, state *State) (*Monitor, error) {
	m := &Monitor{Config: c, State: State{Tallies: make([]protocol.Counts, len(c.Net.Nodes))}}
	m.watch.retry.Longest = longestPoll(c.RetryAfter, c.StallAfter)
	m.watch.presence = make([]presence, len(c.Net.Nodes))
	if state != nil {
		if err := m.resume(state); err != nil {
			return nil, err
		}
		return m, nil
	}
	if err := m.enrol(); err != nil {
		return nil, err
	}
	return m, nil
}

// Start orders the first leg, or goes on with the one that a saved state was in.
func (m *Monitor) Start() {
	switch {
	case m.Order.Leg == 0:
		m.setUp(1)
	case m.allReported():
		m.endLeg()
	case m.Order.Done >= m.MaxIterations:
		m.haltAtLimit()
	case m.Remote == nil:
		m.fitLeg()
		m.announce()
	default: // other processes may be well into the leg
		m.announce()
	}
}

// enrol makes all that depends on which nodes take part.
func (m *Monitor) enrol() (err error) {
	if m.roster, err = newRoster(m.Net, m.Model, m.Lost); err != nil {
		return err
	}
	if m.Step != nil {
		m.step = m.Step(m.net)
	}
	m.planner = selection.NewPlanner(m.net, m.model, m.Tolerance, m.Search)
	m.reports, m.reported = make([]protocol.Report, len(m.net.Nodes)), make([]bool, len(m.net.Nodes))
	m.watch.nodes = make([]sighting, len(m.net.Nodes))
	return nil
}

// setUp starts all nodes afresh from the given flag.
func (m *Monitor) setUp(flag uint32) {
	m.Flag = flag
	if unserved := problem.Diagnose(m.net, m.model); len(unserved) > 0 {
		m.finish(problem.NewInfeasible(m.net, m.model, unserved))
		return
	}
	m.order(m.planner.Start(), true)
}

// order starts the next leg.
func (m *Monitor) order(d selection.Decision, setUp bool) {
	done := m.Order.Done
	if m.CheckEvery > 0 {
		d.Iterations = min(m.CheckEvery, protocol.MaxLeg)
	}
	if done >= m.MaxIterations {
		m.haltAtLimit()
		return
	}
	m.Order = protocol.Order{
		Leg: m.Order.Leg + 1, Done: done, Iterations: d.Iterations, NewStage: d.Stage != nil, Greet: !m.Search.Textbook, Widen: d.Widen,
	}
	m.planner.Stage.Describe(&m.Order)
	m.Cut, m.SetUp = 0, setUp
	if d.Stage != nil {
		if m.StageStart = done; !d.Stage.Thinning {
			m.Bound = math.Inf(-1)
		}
	}
	m.issue()
}

// issue saves the current order and then sends it.
func (m *Monitor) issue() {
	m.fitLeg()
	if err := m.save(); err != nil {
		m.Fail(err)
		return
	}
	m.announce()
}

// fitLeg makes the current leg as long as was planned, or as the limit allows. A run
// that is resumed with a higher limit needs the whole leg to end as an unbroken one, and
// other processes save theirs after the leg, so they must be able to undo it.
func (m *Monitor) fitLeg() {
	planned := m.Order.Iterations + m.Cut
	m.Order.Iterations = min(planned, m.MaxIterations-m.Order.Done)
	m.Cut = planned - m.Order.Iterations
	m.Order.Provisional = m.Cut > 0 && m.Remote != nil
}

// endLeg checks a leg that every node has reported on, or repeats it if it was cut
// short by a limit that has since been raised.
func (m *Monitor) endLeg() {
	if m.Cut == 0 || m.Order.Done+m.Order.Iterations >= m.MaxIterations {
		m.check()
		return
	}
	m.Order.Leg++
	m.Flag += flagsPerLeg
	m.issue()
}

func (m *Monitor) allReported() bool { return !slices.Contains(m.reported, false) }

func (m *Monitor) haltAtLimit() {
	m.Halt(problem.Limit, fmt.Sprintf("stopped at the limit of %d iterations", m.MaxIterations))
}

func (m *Monitor) announce() {
	clear(m.reported)
	m.awaited = len(m.reported)
	m.watch.newLeg(m.RetryAfter)
	for node := range m.reported {
		m.sendOrder(node)
	}
}

func (m *Monitor) sendOrder(node int) {
	order, address := m.Order, m.addresses[node]
	m.planner.Stage.Address(&order, node)
	if m.SetUp {
		order.Setup = &protocol.Setup{
			Flag: m.Flag, Sources: len(m.net.Sources()), Step: m.step, Epsilon: m.epsilon,
			Bridges: m.bridges[node], Lost: m.lostNeighbours[node],
		}
		if m.Remote != nil && m.Remote(int(address)) {
			order.Setup.Fingerprint = m.Fingerprint(int(address))
		}
	}
	m.send(address, protocol.KindOrder, order.Append(m.message.Values[:0]))
}

func (m *Monitor) send(to transport.Address, kind uint8, values []float64) {
	m.message = transport.Message{From: transport.Monitor, To: to, Kind: kind, Flag: m.Order.Leg, Values: values}
	m.Sender.Send(&m.message)
}

// Receive handles a message from a node.
func (m *Monitor) Receive(message *transport.Message) {
	if m.ended() {
		m.leaving.receive(message)
		return
	}
	node, known := m.indexOf(message.From)
	if !known {
		return
	}
	m.watch.heard(node, message.From)
	switch {
	case message.Kind == protocol.KindStatus:
		m.receiveStatus(node, message)
	case message.Kind != protocol.KindReport || m.reported[node]:
	case message.Flag < m.Order.Leg: // it has missed the order
		m.sendOrder(node)
	case message.Flag == m.Order.Leg && m.reports[node].Parse(message.Values):
		m.reported[node] = true
		m.tally(message.From, m.reports[node].Counts)
		m.watch.reported(m.RetryAfter)
		if m.awaited--; m.awaited == 0 {
			m.endLeg()
		}
	}
}

func (m *Monitor) receiveStatus(node int, message *transport.Message) {
	status, ok := protocol.ParseStatus(message.Values)
	id := m.net.Nodes[node].ID
	switch {
	case !ok || message.Flag < m.Order.Leg:
	case status.Refusal == protocol.Mismatch:
		m.Fail(MismatchError(id))
	case status.Refusal == protocol.OutOfStep || message.Flag > m.Order.Leg:
		m.rejoin(id, message.Flag, status.Flag)
	case m.reported[node]:
		m.watch.nodes[node].status = status
	default:
		m.watch.status(node, status)
		m.tally(message.From, status.Counts)
	}
}

// MismatchError says that a node's process and the monitor's differ.
func MismatchError(node string) error {
	return problem.Invalidf("node %q and the monitor differ in the node table, its links or the settings; every process needs the same", node)
}
