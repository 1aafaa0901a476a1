package subproblem

import "math"

// addOuter adds weight·v·vᵀ to the lower triangle of a square matrix.
func addOuter(matrix, v []float64, weight float64) {
	for i, vi := range v {
		row, scaled := matrix[i*len(v):][:i+1], weight*vi
		for j := range row {
			row[j] += scaled * v[j]
		}
	}
}

// solvePositive overwrites b with the solution of a positive definite system, and the
// matrix's lower triangle with its Cholesky factor. The matrices here have a handful of
// rows, too few for a call to LAPACK to pay.
func solvePositive(matrix, b []float64) {
	const leastPivot = 1e-14 // of the diagonal; a smaller one is rounding
	size := len(b)
	for i := range size {
		row := matrix[i*size:][:i+1]
		for j := range row {
			above, rest := matrix[j*size:][:j+1], row[j]
			for k := range j {
				rest -= row[k] * above[k]
			}
			if j < i {
				row[j] = rest / above[j]
				b[i] -= row[j] * b[j]
			} else {
				row[i] = math.Sqrt(max(rest, leastPivot*math.Abs(row[i])))
			}
		}
		b[i] /= row[i]
	}
	for i := size - 1; i >= 0; i-- {
		for j := i + 1; j < size; j++ {
			b[i] -= matrix[j*size+i] * b[j]
		}
		b[i] /= matrix[i*size+i]
	}
}
