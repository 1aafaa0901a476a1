package papersplit

// These tests check the actors against section IV of the paper, equation by equation.
// The actors and a dense transcription run side by side from the same start, and each
// test compares what one equation defines, in each of the first iterations.

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"adalnet/problem"
	"adalnet/problem/local"
)

const (
	firstIterations = 12
	// agreement is what the interior-point method reaches where a bound is only just active.
	agreement = 1e-6
)

// chain has four sources in a row, so that some are two and three hops apart, with a
// one-way link, and two sinks. q is 5, at source 2.
func chain(t *testing.T) *problem.Network {
	var nodes []problem.Node
	for i, minRate := range []float64{0.3, 0.1, 0, 0.45} {
		nodes = append(nodes, problem.Node{ID: fmt.Sprint("s", i), Role: problem.Source, MinRate: minRate})
	}
	nodes = append(nodes, problem.Node{ID: "ap4", Role: problem.Sink}, problem.Node{ID: "ap5", Role: problem.Sink})
	rng := rand.New(rand.NewPCG(1, 1))
	var links []problem.Link
	for _, ends := range [][2]int{{0, 1}, {1, 0}, {1, 2}, {3, 2}, {2, 3}, {1, 4}, {2, 4}, {2, 5}, {3, 5}} {
		rates := make([]float64, 5)
		for n := range rates {
			rates[n] = min(1, 1.3*rng.Float64())
		}
		links = append(links, problem.Link{From: ends[0], To: ends[1], Rates: rates})
	}
	net, err := problem.NewNetwork(nodes, links)
	if err != nil {
		t.Fatal(err)
	}
	return net
}

// moment is one iteration of both runs.
type moment struct {
	name     string
	net      *problem.Network
	paper    dense
	iterates []*iterate // by node
	reported []byKind
}

var moments []moment // shared by the tests, as the transcription is slow

func sideBySide(t *testing.T) []moment {
	if moments != nil {
		return moments
	}
	net := chain(t)
	for _, c := range []struct {
		m        problem.Model
		settings Settings
	}{
		{problem.Model{Risk: "avar", Beta: 0.7, Kappa: 0.1, Tau: 0.02}, Settings{Rho: 1.5, Eta: 0.15}},
		{problem.Model{Risk: "avar", Beta: 0.6, Sigma: 1, Kappa: 0.4}, Settings{Rho: 0.3}},
		{problem.Model{Risk: "semideviation", Theta: 0.8, Kappa: 0.2}, Settings{Rho: 2, Eta: 0.2}},
		{problem.Model{Risk: "mean", Sigma: 0.3, Kappa: 0.1}, Settings{Rho: 1, Eta: 0.2}},
	} {
		c.m.Utility, c.m.Select = problem.Linear, problem.L1
		eta := c.settings.Eta
		if eta == 0 {
			eta = 1.0 / 5
		}
		paper, actors := newDense(net, c.m, c.settings.Rho, eta), newBench(t, net, c.m, c.settings)
		for k := range firstIterations {
			paper.iterate()
			actors.iterate(1)
			now := moment{name: fmt.Sprintf("%s with ρ = %v, iteration %d", c.m.Risk, c.settings.Rho, k+1), net: net, paper: *paper}
			now.paper.x, now.paper.multipliers = slices.Clone(paper.x), slices.Clone(paper.multipliers)
			for _, a := range actors.agents {
				now.iterates, now.reported = append(now.iterates, a.clone()), append(now.reported, a.report.Residuals)
			}
			moments = append(moments, now)
		}
	}
	return moments
}

// compare runs a comparison at every moment. The paper's figures must not all be 0.
func compare(t *testing.T, figures func(m *moment, expect func(what string, got, want float64))) {
	largest := 0.0
	for _, m := range sideBySide(t) {
		figures(&m, func(what string, got, want float64) {
			if largest = max(largest, math.Abs(want)); !(math.Abs(got-want) <= agreement) {
				t.Fatalf("%s: %s is %v, and %v in the paper", m.name, what, got, want)
			}
		})
	}
	if largest < 1000*agreement {
		t.Errorf("no figure was above %v", largest)
	}
}

// shares visits each link's variable with the place where one of its ends keeps it.
func (m *moment) shares(node int, visit func(l, variable int, isOwner bool)) {
	for l, link := range local.Links(m.net, node) {
		visit(l, link.Index, m.paper.owners[link.Index] == node)
	}
}

// slacks returns T_ii, h and v − w, from values of the paper's variables. Only that
// difference is unique, and only it reaches another node.
func (m *moment) slacks(i int, x []float64) []float64 {
	of := func(symbol string, indexes ...int) float64 {
		return x[slices.Index(m.paper.names, label(symbol, indexes...))]
	}
	slacks := []float64{of("T", i, i), of("h", i)}
	for n := 0; slices.Contains(m.paper.names, label("v", i, n)); n++ {
		slacks = append(slacks, of("v", i, n)-of("w", i, n))
	}
	return slacks
}

func (m *moment) multiplier(symbol string, indexes ...int) float64 {
	return m.paper.multipliers[slices.Index(m.paper.rows, label(symbol, indexes...))]
}

// A source minimises its local augmented Lagrangian (13) over its own set: (15).
func TestEquations13And15SourceSubproblem(t *testing.T) {
	compare(t, func(m *moment, expect func(string, float64, float64)) {
		for _, i := range m.net.Sources() {
			m.shares(i, func(l, v int, isOwner bool) {
				if isOwner {
					expect(m.paper.names[v], m.iterates[i].Proposals[l], m.paper.proposal[v])
				}
			})
			for row, want := range m.slacks(i, m.paper.proposal) {
				expect(label("slack", i, row), m.iterates[i].SlackProposals[row], want)
			}
		}
	})
}

// A sink minimises its local augmented Lagrangian (14) over the links into it: (16).
func TestEquations14And16SinkSubproblem(t *testing.T) {
	compare(t, func(m *moment, expect func(string, float64, float64)) {
		for _, j := range m.net.Sinks() {
			m.shares(j, func(l, v int, _ bool) { expect(m.paper.names[v], m.iterates[j].Proposals[l], m.paper.proposal[v]) })
		}
	})
}

// Every node moves the fraction η toward its solution, and both ends of a link know it.
func TestEquation17PrimalUpdate(t *testing.T) {
	compare(t, func(m *moment, expect func(string, float64, float64)) {
		for node, it := range m.iterates {
			m.shares(node, func(l, v int, _ bool) { expect(m.paper.names[v], it.Shares[l], m.paper.x[v]) })
		}
		for _, i := range m.net.Sources() {
			for row, want := range m.slacks(i, m.paper.x) {
				expect(label("slack", i, row), m.iterates[i].Slacks[row], want)
			}
		}
	})
}

// μ moves by η·ρ times the new excess of a source's shares over 1.
func TestEquation18TimeMultiplier(t *testing.T) {
	compare(t, func(m *moment, expect func(string, float64, float64)) {
		for _, i := range m.net.Sources() {
			expect(label("μ", i), m.iterates[i].Multipliers[timeRow], m.multiplier("μ", i))
		}
	})
}

// δ moves by η·ρ times the new −v + G + w, in each sample.
func TestEquation19SampleMultipliers(t *testing.T) {
	compare(t, func(m *moment, expect func(string, float64, float64)) {
		for _, i := range m.net.Sources() {
			for n := range m.slacks(i, m.paper.x)[sampleRows:] {
				expect(label("δ", i, n), m.iterates[i].Multipliers[sampleRows+n], m.multiplier("δ", i, n))
			}
		}
	})
}

// ψ moves by η·ρ times the new E[G] + τ + h.
func TestEquation20MeanMultiplier(t *testing.T) {
	compare(t, func(m *moment, expect func(string, float64, float64)) {
		for _, i := range m.net.Sources() {
			expect(label("ψ", i), m.iterates[i].Multipliers[meanRow], m.multiplier("ψ", i))
		}
	})
}

// Figure 4(b) plots the largest residual of each kind of coupling constraint.
func TestFigure4Residuals(t *testing.T) {
	compare(t, func(m *moment, expect func(string, float64, float64)) {
		for kind, symbol := range []string{"μ", "ψ", "δ"} {
			got, want := 0.0, 0.0
			for _, reported := range m.reported {
				got = max(got, reported[kind])
			}
			for row, name := range m.paper.rows {
				if strings.HasPrefix(name, symbol) {
					want = max(want, math.Abs(m.paper.residual(row, m.paper.x)))
				}
			}
			expect("the residual of "+symbol, got, want)
		}
	})
}

// The step is at most 1/q, where q nodes meet in the most crowded coupling constraint.
func TestStepBound(t *testing.T) {
	m, q := sideBySide(t)[0], 0
	for _, row := range m.paper.coupling {
		owners := map[int]bool{}
		for v := range row {
			owners[m.paper.owners[v]] = true
		}
		q = max(q, len(owners))
	}
	if got := Step(m.net); got != 1/float64(q) {
		t.Errorf("the step is %v, and q is %d", got, q)
	}
}
