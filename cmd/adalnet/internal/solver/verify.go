package solver

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"adalnet/problem"
	"adalnet/problem/central"
)

// ErrContradicted is wrapped by the error for a result that the central method refutes.
var ErrContradicted = errors.New("the central method contradicts the actors")

// Verify solves centrally the problem that a result's certificate speaks of,
// and says in a sentence how the two compare. Under reweighting that problem
// is the routing over the selected sinks.
func Verify(ctx context.Context, net *problem.Network, result *problem.Result, timeout time.Duration) (string, error) {
	switch {
	case result.Status == problem.Interrupted:
		return "Not verified: the run was interrupted.", nil
	case len(result.Lost) > 0:
		return "Not verified: the result speaks of a network without the lost nodes.", nil
	}
	m, fixedCost, scope := certified(net, result)
	reference, err := Solve(ctx, net, Request{Model: m, Central: true, Timeout: timeout})
	if err != nil {
		return "", err
	}
	switch reference.Status {
	case problem.Converged:
		return compare(result, reference.Objective+fixedCost, scope)
	case problem.Infeasible:
		return compareInfeasible(result, scope)
	case problem.Interrupted:
		return "", context.Canceled
	}
	return "", errors.New("the central method did not finish within its limit")
}

// certified returns the model that a result makes claims about, and what its
// objective lacks of the result's.
func certified(net *problem.Network, result *problem.Result) (m problem.Model, fixedCost float64, scope string) {
	m = result.Settings.Model
	switch {
	case m.Select != problem.Reweight:
	case result.Status == problem.Infeasible && m.MaxSinks > 0:
		m.Select = problem.Exact
	case result.Status == problem.Infeasible:
		m.Select = problem.L1
	default:
		m.Select, m.MaxSinks, m.Open, m.Closed = problem.L1, 0, result.SelectedSinks, nil
		for _, j := range net.Sinks() {
			if id := net.Nodes[j].ID; !slices.Contains(m.Open, id) {
				m.Closed = append(m.Closed, id)
			}
		}
		return m, m.Kappa * float64(len(m.Open)), " over the selected sinks"
	}
	return m, 0, ""
}

func compare(result *problem.Result, optimum float64, scope string) (string, error) {
	found := fmt.Sprintf("the central optimum%s is %.9g", scope, optimum)
	switch {
	case result.Status == problem.Infeasible:
		return "", fmt.Errorf("%w: it finds a routing that meets every constraint", ErrContradicted)
	case result.LowerBound > optimum && problem.Gap(optimum, result.LowerBound) > central.DefaultTolerance:
		return "", fmt.Errorf("%w: %s, below their lower bound of %.9g", ErrContradicted, found, result.LowerBound)
	}
	return fmt.Sprintf("Verified: %s; the difference is %+.2g (relative %.2g).",
		found, result.Objective-optimum, problem.Gap(optimum, result.Objective)), nil
}

func compareInfeasible(result *problem.Result, scope string) (string, error) {
	switch result.Status {
	case problem.Infeasible:
		return "Verified: the central method finds it infeasible too.", nil
	case problem.Converged:
		return "", fmt.Errorf("%w: no routing%s meets the constraints exactly, and theirs breaks one by %.2g; try a smaller --tol",
			ErrContradicted, scope, result.MaxViolation)
	}
	return fmt.Sprintf("The central method finds that no routing%s meets the constraints.", scope), nil
}
