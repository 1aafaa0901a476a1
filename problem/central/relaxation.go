package central

import (
	"context"

	"adalnet/problem"
	"adalnet/problem/central/internal/lp"
)

const (
	// estimateIterations get the relaxation within about 1e-4. Rougher prices only weaken a bound.
	estimateIterations = 1000
	// estimateCutRounds is how often a curved model is cut and estimated again.
	estimateCutRounds = 5
)

// relaxation is the whole mixed-integer program with fractional sinks, solved
// roughly. Its own bound is weak, but its prices can keep regions apart.
type relaxation struct {
	*formulation
	lp.Point
	surcharge float64 // on every sink that the cap counts, beyond the cap's price here
}

func newRelaxation(ctx context.Context, net *problem.Network, m problem.Model) *relaxation {
	x := &relaxation{formulation: newFormulation(ctx, net, m)}
	x.chargeSinks(m.Kappa)
	if m.Demand(net) > 0 && len(m.Open) == 0 {
		// Under a light load the fractions would add up to next to nothing.
		var installed []lp.Term
		x.eachInstall(func(_, z int) { installed = append(installed, lp.Term{Column: z, Weight: 1}) })
		x.spanning = append(x.spanning, x.AddRow("some", installed, lp.AtLeast, 1))
	}
	return x
}

// estimate solves the relaxation, after raising the surcharge by the given amount.
func (x *relaxation) estimate(ctx context.Context, raise, tolerance float64) {
	x.surcharge += raise
	x.eachInstall(func(_, z int) { x.Columns[z].Cost += raise })
	for round := 0; ; round++ {
		x.Point = x.Estimate(ctx, x.Point, estimateIterations)
		if round == estimateCutRounds || !x.cut(x.Values, tolerance) {
			return
		}
	}
}

// linkWeights says how much each link would be missed between two regions: by what
// it carries here and in a good routing.
func (x *relaxation) linkWeights(routing problem.Routing) []float64 {
	const (
		unused   = 0.05 // the share with which any link counts
		intoSink = 3    // a sink is judged badly without its senders
	)
	weights := make([]float64, len(x.net.Links))
	x.eachShare(func(l int, _ *lp.Column) {
		weights[l] = (x.Values[x.share[l]] + routing[l] + unused) * x.net.MeanRate(l)
		if x.net.IsSink(x.net.Links[l].To) {
			weights[l] *= intoSink
		}
	})
	return weights
}

// decouple changes the costs of the programs of regions, which together hold every
// node once, so that their optima and the returned constant sum to a lower bound on
// the model. That is so whatever the prices are: it is a Lagrangian decomposition.
func (x *relaxation) decouple(regions []*formulation) (constant float64) {
	x.splitSharedCosts(regions)

	// The rows that span the network are paid for in place of being met.
	charges := map[string]float64{}
	for _, r := range x.spanning {
		constant += x.Prices[r] * x.Rows[r].Side
		for _, term := range x.Rows[r].Terms {
			charges[x.Columns[term.Column].Name] -= x.Prices[r] * term.Weight
		}
	}
	constant -= x.surcharge * float64(x.model.MaxSinks-len(x.model.Open))
	for _, f := range regions {
		f.eachInstall(func(_, z int) { f.Columns[z].Cost += x.surcharge })
		for c := range f.Columns {
			f.Columns[c].Cost += charges[f.Columns[c].Name]
		}
	}
	return constant
}

// splitSharedCosts divides the cost of each column that several regions have, which is
// a link between two or the least rate. A copy costs what it earns in its own region's
// rows and an equal part of the rest, so the copies' costs sum to the column's.
func (x *relaxation) splitSharedCosts(regions []*formulation) {
	priceOf := make(map[string]float64, len(x.Rows))
	for r, row := range x.Rows {
		priceOf[row.Name] = x.Prices[r]
	}
	type columnCopy struct {
		*lp.Column
		earned float64
	}
	copies := map[string][]columnCopy{}
	for _, f := range regions {
		prices := make([]float64, len(f.Rows))
		for r, row := range f.Rows {
			prices[r] = priceOf[row.Name]
		}
		for c, earned := range f.Earnings(prices) {
			if column := &f.Columns[c]; column.Lower < column.Upper { // a constant is its region's own
				copies[column.Name] = append(copies[column.Name], columnCopy{column, earned})
			}
		}
	}
	for _, same := range copies {
		rest := same[0].Cost
		for _, c := range same {
			rest -= c.earned
		}
		for _, c := range same {
			c.Cost = c.earned + rest/float64(len(same))
		}
	}
}
