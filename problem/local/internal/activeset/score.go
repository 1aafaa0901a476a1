package activeset

import (
	"math"
	"unsafe"
)

// term is one column of a matrix-vector product. The assembly relies on its layout.
type term struct {
	rates *float64 // the first of the column's rates
	scale float64
}

// scorePortable sets scores[n] = sides[n]·(base + Σ scale·rates[from+n]) and
// returns the largest. Every product and sum is rounded on its own, in the order
// of the terms, exactly as in the AVX2 kernel: the two give the same bits.
func scorePortable(scores []float64, sides []int8, terms []term, from int, base float64) float64 {
	for n := range scores {
		scores[n] = base
	}
	for _, t := range terms {
		for n, rate := range unsafe.Slice(t.rates, from+len(scores))[from:] {
			scores[n] += float64(t.scale * rate) // the conversion forbids a fused multiply-add
		}
	}
	largest := math.Inf(-1)
	for n, side := range sides[:len(scores)] {
		scores[n] *= float64(side)
		if scores[n] > largest {
			largest = scores[n]
		}
	}
	return largest
}
