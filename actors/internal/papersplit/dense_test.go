package papersplit

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"adalnet/problem"
)

// dense is section IV of the paper written out: every variable of (12) with its
// owner, the coupling constraints as one matrix, and a general solver for (15) and
// (16). It shares no code and no shortcut with the actors.
type dense struct {
	rho, eta float64

	names   []string // of the variables, such as "T 0 3" or "v 2 5"
	owners  []int
	cost    []float64
	private map[int][]inequality // C_S and C_AP, by owner

	rows      []string // "μ i", "ψ i" or "δ i n"
	coupling  []terms  // E, H and F
	constants []float64

	x, proposal, multipliers []float64
}

// terms are coefficients by variable.
type terms map[int]float64

type inequality struct {
	terms
	most float64
}

func label(symbol string, indexes ...int) string { return fmt.Sprint(symbol, indexes) }

// variable adds one that is at least 0.
func (d *dense) variable(owner int, cost float64, symbol string, indexes ...int) int {
	v := len(d.names)
	d.names, d.owners, d.cost = append(d.names, label(symbol, indexes...)), append(d.owners, owner), append(d.cost, cost)
	d.require(owner, terms{v: -1}, 0)
	return v
}

func (d *dense) require(owner int, t terms, most float64) {
	d.private[owner] = append(d.private[owner], inequality{t, most})
}

func (d *dense) couple(row string, t terms, constant float64) {
	d.rows, d.coupling, d.constants = append(d.rows, row), append(d.coupling, t), append(d.constants, constant)
}

func newDense(net *problem.Network, m problem.Model, rho, eta float64) *dense {
	d := &dense{rho: rho, eta: eta, private: map[int][]inequality{}}
	for _, link := range net.Links { // so that link l is variable l
		owner, cost := link.From, 0.0
		if net.IsSink(link.To) {
			owner, cost = link.To, m.Kappa
		}
		d.require(owner, terms{d.variable(owner, cost, "T", link.From, link.To): 1}, 1)
	}
	for _, i := range net.Sources() {
		d.addSource(net, m, i)
	}
	d.x, d.multipliers = make([]float64, len(d.names)), make([]float64, len(d.rows))
	for _, i := range net.Sources() {
		d.x[slices.Index(d.names, label("T", i, i))] = 1
	}
	return d
}

func (d *dense) addSource(net *problem.Network, m problem.Model, i int) {
	// overflow is G less its constant, for some function of each link's rates.
	overflow := func(rate func(rates []float64) float64) terms {
		t := terms{}
		for _, l := range net.In(i) {
			t[l] = rate(net.Links[l].Rates)
		}
		for _, l := range net.Out(i) {
			t[l] = -rate(net.Links[l].Rates)
		}
		return t
	}
	mean := func(rates []float64) float64 { return stat.Mean(rates, nil) }
	minRate, samples := net.Nodes[i].MinRate, float64(net.Samples)

	time := terms{d.variable(i, 0, "T", i, i): 1}
	d.require(i, terms{len(d.names) - 1: 1}, 1)
	for _, l := range net.Out(i) {
		time[l] = 1
	}
	d.couple(label("μ", i), time, -1)

	meanOverflow := overflow(mean)
	for l, coefficient := range meanOverflow { // −σ·r, and the first term of (24)
		if d.cost[l] += m.Sigma * coefficient; m.Risk == "semideviation" {
			d.cost[l] += coefficient
		}
	}
	meanOverflow[d.variable(i, 0, "h", i)] = 1
	d.couple(label("ψ", i), meanOverflow, minRate+m.Tau)

	switch m.Risk {
	case "avar": // (12)
		alpha := d.variable(i, 1, "α", i)
		for n := range net.Samples {
			u, v, w := d.variable(i, 1/(samples*(1-m.Beta)), "u", i, n), d.variable(i, 0, "v", i, n), d.variable(i, 0, "w", i, n)
			d.require(i, terms{v: 1, alpha: -1, u: -1}, 0)
			row := overflow(func(rates []float64) float64 { return rates[n] })
			row[v], row[w] = -1, 1
			d.couple(label("δ", i, n), row, minRate)
		}
	case "semideviation": // (24), whose u is called v here
		for n := range net.Samples {
			row := overflow(func(rates []float64) float64 { return rates[n] - mean(rates) })
			row[d.variable(i, m.Theta/samples, "v", i, n)], row[d.variable(i, 0, "w", i, n)] = -1, 1
			d.couple(label("δ", i, n), row, 0)
		}
	}
}

func (d *dense) residual(row int, x []float64) float64 {
	residual := d.constants[row]
	for v, value := range x {
		residual += d.coupling[row][v] * value
	}
	return residual
}

// iterate is one iteration of ADAL.
func (d *dense) iterate() {
	d.proposal = make([]float64, len(d.x))
	for owner := range d.private {
		d.minimise(owner)
	}
	for v := range d.x {
		d.x[v] += d.eta * (d.proposal[v] - d.x[v]) // (17)
	}
	for row := range d.rows {
		d.multipliers[row] += d.eta * d.rho * d.residual(row, d.x) // (18)–(20)
	}
}

// minimise solves (15) or (16): cost·z + λ·Az + ρ/2·‖Az + the others' part‖².
func (d *dense) minimise(owner int) {
	var own []int
	others := slices.Clone(d.x)
	for v := range d.names {
		if d.owners[v] == owner {
			own, others[v] = append(own, v), 0
		}
	}
	columns := func(t terms) (row []float64) {
		for _, v := range own {
			row = append(row, t[v])
		}
		return row
	}
	quadratic, linear := mat.NewDense(len(own), len(own), nil), make([]float64, len(own))
	for j, v := range own {
		linear[j] = d.cost[v]
	}
	for row, t := range d.coupling {
		a := mat.NewVecDense(len(own), columns(t))
		quadratic.RankOne(quadratic, d.rho, a, a)
		floats.AddScaled(linear, d.multipliers[row]+d.rho*d.residual(row, others), a.RawVector().Data)
	}
	constraints, most := mat.NewDense(len(d.private[owner]), len(own), nil), []float64{}
	for k, c := range d.private[owner] {
		constraints.SetRow(k, columns(c.terms))
		most = append(most, c.most)
	}
	for j, value := range interiorPoint(quadratic, linear, constraints, most) {
		d.proposal[own[j]] = value
	}
}

// interiorPoint minimises z·Qz/2 + c·z subject to Gz ≤ h by the textbook primal-dual method.
func interiorPoint(q *mat.Dense, c []float64, g *mat.Dense, h []float64) []float64 {
	n, m := len(c), len(h)
	point, slack := mat.NewVecDense(n+m, nil), slices.Repeat([]float64{1}, m)
	dual := point.RawVector().Data[n:]
	copy(dual, slack)
	system := mat.NewDense(n+m, n+m, nil)
	system.Slice(0, n, 0, n).(*mat.Dense).Copy(q)
	system.Slice(0, n, n, n+m).(*mat.Dense).Copy(g.T())
	system.Slice(n, n+m, 0, n).(*mat.Dense).Copy(g)
	for floats.Dot(slack, dual) > 1e-16 {
		target := 0.1 * floats.Dot(slack, dual) / float64(m)
		var right, step mat.VecDense
		for k := range m {
			system.Set(n+k, n+k, 0)
		}
		right.MulVec(system, point)
		r := right.RawVector().Data
		floats.Add(r[:n], c)
		for k := range m {
			system.Set(n+k, n+k, -slack[k]/dual[k])
			r[n+k] += target/dual[k] - h[k]
		}
		floats.Scale(-1, r)
		_ = step.SolveVec(system, &right) // ill-conditioned by design

		length, slackStep := 1.0, make([]float64, m)
		for k := range m {
			dualStep := step.AtVec(n + k)
			slackStep[k] = (target-slack[k]*dualStep)/dual[k] - slack[k]
			length = min(length, 0.99*dual[k]/max(-dualStep, 1e-300), 0.99*slack[k]/max(-slackStep[k], 1e-300))
		}
		point.AddScaledVec(point, length, &step)
		floats.AddScaled(slack, length, slackStep)
	}
	return point.RawVector().Data[:n]
}
