package solver

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"adalnet/actors"
	"adalnet/problem"
	"adalnet/problem/central"
)

// proofTolerance keeps what CBC leaves open small beside the actors' own gap.
const proofTolerance = 1e-4

// Prove adds to the result of a request a bound over all choices of sinks, and adopts
// a better choice if it finds one. What it could not do is in the result's notes.
// The end of ctx is no error: the result then has the bound so far, if any.
func Prove(ctx context.Context, net *problem.Network, request Request, result *problem.Result) error {
	note := func(format string, args ...any) { result.Notes = append(result.Notes, fmt.Sprintf(format, args...)) }
	if request.Model.Select == problem.Exact && result.Status != problem.Infeasible {
		raiseSelectionBound(result, result.LowerBound)
	}
	switch {
	case result.Status == problem.Infeasible || choiceProven(net, result):
		return nil
	case len(result.Lost) > 0:
		note("The choice is not proven: the result speaks of a network without the lost nodes.")
		return nil
	case result.Status == problem.Stalled || ctx.Err() != nil:
		note("The choice is not proven: the run was stopped before the proof.")
		return nil
	}
	defer func(started time.Time) { result.Seconds += time.Since(started).Seconds() }(time.Now())
	routing, err := problem.NewRouting(net, result.Routing)
	if err != nil {
		return err
	}
	options := central.Options{Tolerance: min(request.Tolerance(), proofTolerance), Progress: request.Actors.Progress}
	proof, err := central.Prove(ctx, net, request.Model, routing, options)
	stopped := errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded)
	if proof.Better != nil {
		before := result.Objective
		if adopted, err := adopt(ctx, net, request, result, proof.Better); err != nil {
			return err
		} else if adopted {
			note("The proof found a better choice of sinks than the first, which had an objective of %.7g.", before)
		} else if ctx.Err() != nil {
			note("The proof found a better choice of sinks, but no time was left to route over it: %s.", strings.Join(proof.Better, ","))
		}
	}
	raiseSelectionBound(result, proof.Bound)
	switch {
	case stopped && math.IsInf(proof.Bound, -1):
		note("The proof was stopped before it had a bound; give it more time.")
	case stopped:
		note("The proof was stopped; more time may raise its bound.")
	case err != nil:
		note("The proof failed: %v.", err)
		return err
	case proof.Unfinished > 0:
		note("In the proof, %d of %d regions took too long and count with the bound that they had.", proof.Unfinished, proof.Regions)
	}
	return nil
}

func choiceProven(net *problem.Network, result *problem.Result) bool {
	return result.Status == problem.Converged && result.SelectionBound != nil &&
		result.Objective-*result.SelectionBound <= result.Settings.Tolerance*result.Settings.ObjectiveScale(net, result.Objective)
}

func raiseSelectionBound(result *problem.Result, bound float64) {
	if result.SelectionBound != nil {
		bound = max(bound, *result.SelectionBound)
	}
	if result.Status == problem.Converged { // whose objective may lie below the optimum, within the tolerance
		bound = min(bound, result.Objective)
	}
	if !math.IsInf(bound, 0) {
		result.SelectionBound = &bound
	}
}

// adopt routes over the given sinks by the request's method, in memory. If that is
// better, it replaces the result's routing and its figures. The counts stay the run's.
func adopt(ctx context.Context, net *problem.Network, request Request, result *problem.Result, sinks []string) (bool, error) {
	m, o := overSinks(net, request.Model, sinks), request.Actors
	m.Select = problem.Reweight
	routed, err := Solve(ctx, net, Request{Model: m, Central: request.Central, Actors: actors.Options{
		Method: o.Method, Split: o.Split, OneHop: o.OneHop, Rho: o.Rho, Eta: o.Eta,
		Tolerance: o.Tolerance, Routes: o.Routes, Workers: o.Workers, Progress: o.Progress,
	}})
	if err != nil || routed.Status != problem.Converged {
		return false, err
	}
	routing, err := problem.NewRouting(net, routed.Routing)
	if err != nil {
		return false, err
	}
	// A sink that the routing leaves unused was paid for there, and is not here.
	better := problem.NewResult(net, request.Model, result.Status, routing, 0)
	better.LowerBound = routed.LowerBound - (routed.Objective - better.Objective)
	if better.Objective >= result.Objective || slices.Equal(better.SelectedSinks, result.SelectedSinks) {
		return false, nil
	}
	if request.Model.Select == problem.Exact { // whose bound is over all choices
		better.LowerBound = result.LowerBound
	}
	result.Objective, result.LowerBound, result.Gap = better.Objective, better.LowerBound, problem.Gap(better.Objective, better.LowerBound)
	result.MaxViolation, result.ViolationRatio = better.MaxViolation, better.ViolationRatio
	result.SelectedSinks, result.ActiveSinks, result.EstablishedLinks = better.SelectedSinks, better.ActiveSinks, better.EstablishedLinks
	result.Routing, result.Nodes = better.Routing, better.Nodes
	return true, nil
}
