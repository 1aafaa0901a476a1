//go:build !amd64 || purego

package activeset

func score(scores []float64, sides []int8, terms []term, from int, base float64) float64 {
	return scorePortable(scores, sides, terms, from, base)
}
