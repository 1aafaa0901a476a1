package linksplit

import (
	"errors"
	"math"
	"slices"

	"adalnet/actors/internal/codec"
	"adalnet/actors/internal/protocol"
	"adalnet/problem/local"
)

var errMisfit = errors.New("the saved state is that of a node with other links")

// state is an agent between two legs.
type state struct {
	Couplings  [][couplingFields]float64
	Costs      []float64
	Schedule   schedule
	Source     local.SourceState
	Witness    local.WitnessMemory
	Infeasible bool
	Sink       protocol.Tariff
	Kept       *state
}

const couplingFields = 9

func (c *coupling) fields() [couplingFields]*float64 {
	return [...]*float64{&c.Tail, &c.Head, &c.Price, &c.AnchorShare, &c.AnchorPrice, &c.Rho, &c.Base, &c.Moved, &c.Strained}
}

func (a *agent) save(into *state) {
	into.Couplings = make([][couplingFields]float64, len(a.couplings))
	for i := range a.couplings {
		for j, field := range a.couplings[i].fields() {
			into.Couplings[i][j] = *field
		}
	}
	into.Costs, into.Schedule = slices.Clone(a.costs), a.schedule
	a.role.save(into)
}

func (a *agent) load(from *state) {
	a.loadCouplings(from, len(a.couplings))
	a.schedule = from.Schedule
	a.role.load(from)
}

func (a *agent) loadCouplings(from *state, count int) {
	copy(a.costs, from.Costs)
	for i := range count {
		c := &a.couplings[i]
		for j, field := range c.fields() {
			*field = from.Couplings[i][j]
		}
		c.setPenalty(c.Rho)
		c.closed = i < len(a.costs) && math.IsInf(a.costs[i], 1)
	}
}

// Save implements [protocol.Program].
func (a *agent) Save() ([]byte, error) {
	saved := state{Kept: a.kept}
	a.save(&saved)
	return codec.Marshal(&saved)
}

// Load implements [protocol.Program].
func (a *agent) Load(encoded []byte) error {
	var saved state
	if err := codec.Unmarshal(encoded, &saved); err != nil {
		return err
	}
	if len(saved.Couplings) != len(a.couplings) {
		return errMisfit
	}
	a.load(&saved)
	a.kept = saved.Kept
	return nil
}

// Warm implements [protocol.Program]. Only the links' iterates mean anything
// under another model.
func (a *agent) Warm(encoded []byte) error {
	var saved state
	if err := codec.Unmarshal(encoded, &saved); err != nil {
		return err
	}
	if len(saved.Costs) != len(a.links) {
		return errMisfit
	}
	a.loadCouplings(&saved, len(a.links))
	return nil
}
