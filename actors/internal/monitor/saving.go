package monitor

import (
	"errors"
	"slices"

	"adalnet/actors/internal/codec"
	"adalnet/problem"
	"adalnet/transport"
)

// Ending is what the monitor adds to the state of the last leg before it says stop.
// From then on other processes may be gone, so it must be able to end without them.
type Ending struct {
	// Reports are those of the last leg, if all came. Checking them again gives the same
	// result, or under another tolerance or limit the next leg.
	Reports [][]float64
	// Dismissed are the nodes that may have left because they were told to.
	Dismissed []transport.Address
}

var errMisfit = errors.New("the monitor's state does not fit the network")

func (m *Monitor) save() error {
	if m.Persist == nil {
		return nil
	}
	m.Planner = m.planner.State
	encoded, err := codec.Marshal(&m.State)
	if err == nil {
		err = m.Persist(encoded)
	}
	if err == nil {
		m.saved = encoded
	}
	return err
}

// saveEnding saves the state from before the last leg again, since checking the leg
// has changed the current one.
func (m *Monitor) saveEnding(dismissed []transport.Address) error {
	if m.Persist == nil || m.saved == nil {
		return nil
	}
	var state State
	if err := codec.Unmarshal(m.saved, &state); err != nil {
		return err
	}
	state.Ending = &Ending{Dismissed: dismissed}
	if m.allReported() {
		for node := range m.reports {
			state.Ending.Reports = append(state.Ending.Reports, m.reports[node].Append(nil))
		}
	}
	encoded, err := codec.Marshal(&state)
	if err != nil {
		return err
	}
	return m.Persist(encoded)
}

// resume takes over a saved state.
func (m *Monitor) resume(state *State) (err error) {
	m.State, m.Ending = *state, nil
	m.Events = append(m.Events, problem.Event{Iteration: m.Order.Done, Kind: "resume"})
	if len(m.Tallies) != len(m.Net.Nodes) || slices.ContainsFunc(m.Lost, m.isStranger) {
		return errMisfit
	}
	if err := m.enrol(); err != nil {
		return err
	}
	m.planner.State = m.Planner
	if m.saved, err = codec.Marshal(&m.State); err != nil || state.Ending == nil {
		return err
	}
	return m.resumeEnding(state.Ending)
}

func (m *Monitor) resumeEnding(e *Ending) error {
	if slices.ContainsFunc(e.Dismissed, m.isStranger) || len(e.Reports) > 0 && len(e.Reports) != len(m.reports) {
		return errMisfit
	}
	for _, address := range e.Dismissed {
		m.watch.presence[address] = dismissed
	}
	for node, values := range e.Reports {
		if m.reported[node] = m.reports[node].Parse(values); !m.reported[node] {
			return errMisfit
		}
		m.tally(m.addresses[node], m.reports[node].Counts)
	}
	return nil
}

func (m *Monitor) isStranger(address transport.Address) bool {
	return address < 0 || int(address) >= len(m.Net.Nodes)
}
