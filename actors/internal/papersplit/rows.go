package papersplit

import (
	"gonum.org/v1/gonum/floats"

	"adalnet/actors/internal/papersplit/subproblem"
	"adalnet/problem"
	"adalnet/problem/local"
)

// The rows of a source's coupling constraints.
const (
	timeRow    = subproblem.Time
	meanRow    = subproblem.Mean
	sampleRows = subproblem.Samples
)

// byKind has a number for the time row, the mean row and the rows of the samples.
type byKind = [3]float64

// form is how the rows of the samples are written, the same at every source.
type form struct {
	envelope problem.Envelope
	samples  int // 0 if the risk does not weigh them
	// lean is 1 if the mean row is taken from each, and else 0. That changes no solution,
	// and removes what the samples have in common, which would drown how they differ.
	lean float64
	// centring is 1 if a link counts with its rates less their mean, and else 0.
	centring float64
}

func newForm(m problem.Model, samples int, scaled bool) form {
	f := form{envelope: m.Envelope(samples)}
	if f.envelope.WeighsSamples() {
		f.samples = samples
	}
	if f.envelope.Centred {
		f.centring = 1
	} else if scaled {
		f.lean, f.centring = 1, 1
	}
	return f
}

// rows are the coupling constraints of one source.
type rows struct {
	*form
	links  []local.Link // all that touch it, as it sees them
	demand float64      // min_rate + τ
	offset float64      // of a sample's row
}

func newRows(f *form, links []local.Link, minRate, tau float64) rows {
	r := rows{form: f, links: links, demand: minRate + tau}
	r.offset = f.envelope.Margin - f.lean*r.demand
	if !f.envelope.Centred {
		r.offset += minRate
	}
	return r
}

func (f *form) size() int { return sampleRows + f.samples }

// inflow is what a link's flow counts for in the overflow of the node that sees it so.
func inflow(link *local.Link) float64 {
	if link.Out {
		return -1
	}
	return 1
}

// residuals writes by how much each constraint is broken: the brackets of (18)–(20).
func (r *rows) residuals(into, shares, slacks []float64) {
	busy, flow := 0.0, 0.0
	for l := range r.links {
		link := &r.links[l]
		if flow += inflow(link) * shares[l] * link.Mean; link.Out {
			busy += shares[l]
		}
	}
	into[timeRow], into[meanRow] = busy+slacks[timeRow]-1, r.demand+flow+slacks[meanRow]
	if r.samples == 0 {
		return
	}
	samples, common := into[sampleRows:], r.offset-r.centring*flow-r.lean*slacks[meanRow]
	for n, s := range slacks[sampleRows:] {
		samples[n] = common - s
	}
	for l := range r.links {
		if link := &r.links[l]; shares[l] != 0 {
			floats.AddScaled(samples, inflow(link)*shares[l], link.Rates)
		}
	}
}

// prices are the slopes of the augmented Lagrangian in a source's rows.
type prices struct {
	byRow   []float64
	samples float64 // their sum over the samples
}

// set makes each price its row's multiplier plus ρ times its residual.
func (p *prices) set(multipliers, residuals []float64, rho byKind) {
	p.samples = 0
	for row, multiplier := range multipliers {
		p.byRow[row] = multiplier + rho[min(row, sampleRows)]*residuals[row]
		if row >= sampleRows {
			p.samples += p.byRow[row]
		}
	}
}

// slope returns the derivative of the source's terms in the share of a link.
func (r *rows) slope(l int, p *prices) float64 {
	link := &r.links[l]
	perFlow := link.Mean * (p.byRow[meanRow] - r.centring*p.samples)
	if r.samples > 0 {
		perFlow += floats.Dot(link.Rates, p.byRow[sampleRows:])
	}
	if link.Out {
		return p.byRow[timeRow] - perFlow
	}
	return perFlow
}

// squares returns the sum of the squares of a link's coefficients in each kind of row.
func (r *rows) squares(l int) (squares byKind) {
	link := &r.links[l]
	if squares[meanRow] = link.Mean * link.Mean; link.Out {
		squares[timeRow] = 1
	}
	for _, rate := range link.Rates[:r.samples] {
		coefficient := rate - r.centring*link.Mean
		squares[sampleRows] += coefficient * coefficient
	}
	return squares
}

// owns reports whether the node that sees a link so owns its share. The other end is
// always a source.
func owns(link local.Link) bool { return link.Out != link.ToSink }

// owned and foreign return the indexes of the links that a node owns, and of the others.
func owned(links []local.Link) []int   { return linksWhere(links, true) }
func foreign(links []local.Link) []int { return linksWhere(links, false) }

func linksWhere(links []local.Link, isOwned bool) (indexes []int) {
	for l, link := range links {
		if owns(link) == isOwned {
			indexes = append(indexes, l)
		}
	}
	return indexes
}
