package subproblem

import "math"

// projection is the Euclidean projection onto {0 ≤ y ≤ most, Σ y ≤ budget}. It is
// z − threshold clipped to [0, most], for the least threshold ≥ 0 that keeps the budget.
type projection struct {
	most, budget float64
	threshold    float64 // of the last call, where the next starts its search
	support      []int32 // the weights above 0
	free         []int32 // ... and below most
}

func newProjection(size int, most, budget float64) projection {
	return projection{most: most, budget: budget, support: make([]int32, 0, size), free: make([]int32, 0, size)}
}

// project writes the projection of z to y, and returns its sum.
func (p *projection) project(y, z []float64) (sum float64) {
	p.support = p.support[:0]
	for n, v := range z {
		if v > 0 {
			p.support = append(p.support, int32(n))
			sum += min(v, p.most)
		}
	}
	if sum > p.budget {
		p.search(z)
	} else {
		p.threshold = 0
	}

	clear(y)
	candidates := p.support
	p.support, p.free, sum = p.support[:0], p.free[:0], 0
	for _, n := range candidates {
		if v := z[n] - p.threshold; v > 0 {
			p.support = append(p.support, n)
			if v < p.most {
				p.free = append(p.free, n)
			}
			y[n] = min(v, p.most)
			sum += y[n]
		}
	}
	return sum
}

// search finds the threshold at which the weights add up to the budget. The sum is
// piecewise linear in it, so Newton's method ends exactly. A bracket keeps that from cycling.
func (p *projection) search(z []float64) {
	const (
		rounding  = 1e-14
		mostSteps = 200
	)
	low, high := 0.0, math.Inf(1)
	for range mostSteps {
		over, next := p.overspend(z)
		switch {
		case math.Abs(over) <= rounding*p.budget || next == p.threshold:
			return
		case over > 0:
			low = p.threshold
		default:
			high = p.threshold
		}
		if !(next > low && next < high) {
			next = (low + high) / 2
		}
		if next == low || next == high {
			break
		}
		p.threshold = next
	}
	p.threshold = high
}

// overspend returns by how much the weights exceed the budget at the current
// threshold, and the next one to try.
func (p *projection) overspend(z []float64) (over, next float64) {
	free, leastFull, mostEmpty := 0, math.Inf(1), math.Inf(-1)
	over = -p.budget
	for _, n := range p.support {
		switch v := z[n] - p.threshold; {
		case v <= 0:
			if v > mostEmpty {
				mostEmpty = v
			}
		case v >= p.most:
			if over += p.most; v < leastFull {
				leastFull = v
			}
		default:
			over, free = over+v, free+1
		}
	}
	switch {
	case free > 0:
		return over, p.threshold + over/float64(free)
	case over > 0: // the sum is flat until the nearest weight comes off its bound
		return over, p.threshold + leastFull - p.most + over
	default:
		return over, p.threshold + mostEmpty + over
	}
}
