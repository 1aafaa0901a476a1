package lp

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Point holds a value for every column of a program and a price for every row.
type Point struct{ Values, Prices []float64 }

func (p Point) clone() Point { return Point{slices.Clone(p.Values), slices.Clone(p.Prices)} }

// Estimate returns a point near the optimum, taking integer columns as continuous.
// It goes on from start, which may be empty or lack the last rows, for the given
// number of iterations or until ctx ends. Each costs two passes over the terms,
// where the time of a simplex method grows much faster than the program.
//
// The method is the primal-dual hybrid gradient with diagonal steps, reflected and
// drawn back to an anchor that restarts move (Halpern's iteration).
func (p *Program) Estimate(ctx context.Context, start Point, iterations int) Point {
	const (
		enoughProgress = 0.2  // of the first step's length since the last restart
		longestRun     = 0.36 // of all iterations so far
	)
	at := Point{make([]float64, len(p.Columns)), make([]float64, len(p.Rows))}
	copy(at.Values, start.Values)
	copy(at.Prices, start.Prices)
	g := newGradient(p)
	anchor, next := at.clone(), at.clone()
	first, run := 0.0, 0
	for total := 1; total <= iterations && ctx.Err() == nil; total++ {
		g.step(at, next)
		primal, dual := g.distances(at, next)
		length := math.Sqrt(g.weight*primal*primal + dual*dual/g.weight)
		if run++; run == 1 {
			first = length
		} else if length <= enoughProgress*first || float64(run) >= longestRun*float64(total) {
			if primal, dual = g.distances(anchor, next); primal > 0 && dual > 0 {
				g.weight = math.Sqrt(g.weight * dual / primal)
			}
			at, anchor, run = next.clone(), next.clone(), 0
			continue
		}
		pull := 1 / float64(run+1)
		reflect(at.Values, next.Values, anchor.Values, pull)
		reflect(at.Prices, next.Prices, anchor.Prices, pull)
	}
	return next
}

// reflect mirrors at in next, and pulls it towards anchor.
func reflect(at, next, anchor []float64, pull float64) {
	for k := range at {
		at[k] = (1-pull)*(2*next[k]-at[k]) + pull*anchor[k]
	}
}

// gradient takes the steps of [Program.Estimate].
type gradient struct {
	*Program
	columnSize, rowSize []float64 // the sums of their weights' sizes, which divide their steps
	weight              float64   // lengthens the prices' steps and shortens the values'
	scratch             []float64 // by column
}

func newGradient(p *Program) *gradient {
	const empty = 1e-6 // keeps the step of a row or column without terms finite
	g := &gradient{Program: p, columnSize: make([]float64, len(p.Columns)), rowSize: make([]float64, len(p.Rows)), weight: 1, scratch: make([]float64, len(p.Columns))}
	for r, row := range p.Rows {
		for _, term := range row.Terms {
			g.columnSize[term.Column] += math.Abs(term.Weight)
			g.rowSize[r] += math.Abs(term.Weight)
		}
	}
	floats.AddConst(empty, g.columnSize)
	floats.AddConst(empty, g.rowSize)
	return g
}

func (g *gradient) step(from, to Point) {
	g.earnings(from.Prices, g.scratch)
	for c := range g.Columns {
		column := &g.Columns[c]
		value := from.Values[c] - (column.Cost-g.scratch[c])/(g.weight*g.columnSize[c])
		to.Values[c] = min(max(value, column.Lower), column.Upper)
		g.scratch[c] = 2*to.Values[c] - from.Values[c]
	}
	for r := range g.Rows {
		row := &g.Rows[r]
		lack := row.Side
		for _, term := range row.Terms {
			lack -= term.Weight * g.scratch[term.Column]
		}
		to.Prices[r] = row.allowedPrice(from.Prices[r] + g.weight*lack/g.rowSize[r])
	}
}

// distances returns how far apart the values and the prices of two points are.
func (g *gradient) distances(a, b Point) (primal, dual float64) {
	distance := func(a, b, size []float64) float64 {
		sum := 0.0
		for k := range a {
			sum += size[k] * (a[k] - b[k]) * (a[k] - b[k])
		}
		return math.Sqrt(sum)
	}
	return distance(a.Values, b.Values, g.columnSize), distance(a.Prices, b.Prices, g.rowSize)
}
