//go:build !purego

package activeset

import "golang.org/x/sys/cpu"

// lanes is the number of values in an AVX2 register.
const lanes = 4

func score(scores []float64, sides []int8, terms []term, from int, base float64) float64 {
	if !cpu.X86.HasAVX2 || len(scores) < lanes {
		return scorePortable(scores, sides, terms, from, base)
	}
	return scoreAVX2(scores, sides[:len(scores)], terms, from, base)
}

// scoreAVX2 is scorePortable for at least four scores.
//
//go:noescape
func scoreAVX2(scores []float64, sides []int8, terms []term, from int, base float64) float64
