// Package actors solves a problem with one Proto.Actor actor per source and sink.
package actors

import (
	"context"
	"errors"

	"adalnet/problem"
)

// WarmStart carries the nodes' state from one run to the next on the same
// network. The zero value is a cold start. It serves one run at a time.
type WarmStart struct{}

// Solve runs the monitor and the hosted nodes until the certificate shows the
// tolerance. An infeasible problem, a limit, a stall and a cancelled context are
// statuses of the result, not errors.
func Solve(context.Context, *problem.Network, problem.Model, Options) (*problem.Result, error) {
	return nil, errors.ErrUnsupported
}

// Serve runs the hosted nodes for a [Solve] in another process, until that ends
// the run. net needs all nodes, but only the links that touch hosted ones.
func Serve(context.Context, *problem.Network, problem.Model, Options) error {
	return errors.ErrUnsupported
}
