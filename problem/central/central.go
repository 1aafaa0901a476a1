// Package central solves the whole model at once with COIN-OR's programs CLP
// and CBC, as a reference for the actors.
package central

import (
	"context"
	"errors"

	"adalnet/problem"
)

// Options say how to solve. The zero value works.
type Options struct {
	// Tolerance bounds the gap and the violation of a converged result. Zero means 1e-6.
	Tolerance float64
	// Progress is called after every run of CLP or CBC. It must return quickly.
	Progress func(problem.Progress)
}

// Solve returns the optimum. An infeasible problem, a context's deadline and a
// cancelled context are statuses of the result, not errors.
func Solve(context.Context, *problem.Network, problem.Model, Options) (*problem.Result, error) {
	return nil, errors.ErrUnsupported
}
