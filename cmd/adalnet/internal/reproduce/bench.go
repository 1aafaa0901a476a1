package reproduce

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"adalnet/actors"
	"adalnet/cmd/adalnet/internal/report"
	"adalnet/cmd/adalnet/internal/solver"
	"adalnet/problem"
)

// errUndecided ends a trial whose scenario lacks an answer that its tests need.
// The seed is then reported as such, and never replaced by another.
var errUndecided = errors.New("undecided")

// bench solves models on the scenario of one trial.
type bench struct {
	ctx  context.Context
	net  *problem.Network
	seed uint64
}

// answer is a result with its routing in the form that scoring takes.
type answer struct {
	*problem.Result
	routing problem.Routing
}

// attempt solves a request, whatever status it ends in. Trials already fill the cores,
// and the paper takes its routings as they come.
func (b bench) attempt(request solver.Request) (answer, error) {
	request.Actors.Workers, request.Actors.Routes = 1, problem.AnyRoutes
	result, err := solver.Solve(b.ctx, b.net, request)
	if err = errors.Join(err, b.ctx.Err()); err != nil {
		return answer{}, err
	}
	routing, err := problem.NewRouting(b.net, result.Routing)
	return answer{result, routing}, err
}

// solve is attempt for a request that has to converge.
func (b bench) solve(request solver.Request) (answer, error) {
	a, err := b.attempt(request)
	if err == nil && a.Status != problem.Converged {
		err = fmt.Errorf("%w: a solve with risk %s ended as %s", errUndecided, request.Model.Risk, a.Status)
	}
	return a, err
}

func centrally(m problem.Model) solver.Request {
	return solver.Request{Model: m, Central: true, Actors: actors.Options{Tolerance: 1e-3}}
}

// chooseThenRoute lets the actors choose sinks and CLP route over them. At an
// optimum many samples are exactly balanced, and the actors' tolerance would
// count some of those as overflows.
func (b bench) chooseThenRoute(m problem.Model) (answer, error) {
	chosen, err := b.solve(solver.Request{Model: m})
	if err != nil {
		return chosen, err
	}
	m.Select, m.Kappa = problem.L1, 0
	for _, j := range b.net.Sinks() {
		if id := b.net.Nodes[j].ID; !slices.Contains(chosen.SelectedSinks, id) {
			m.Closed = append(m.Closed, id)
		}
	}
	return b.solve(centrally(m))
}

// strictest returns the last of the models that is feasible with all sinks open.
// Each model must be stricter than the one before.
func (b bench) strictest(models []problem.Model) (int, error) {
	feasible, infeasible := -1, len(models)
	for infeasible-feasible > 1 {
		middle := (feasible + infeasible) / 2
		m := models[middle]
		m.Select = problem.L1
		a, err := b.attempt(centrally(m))
		switch {
		case err != nil:
			return 0, err
		case a.Status == problem.Converged:
			feasible = middle
		default:
			infeasible = middle
		}
	}
	if feasible < 0 {
		return 0, fmt.Errorf("%w: the scenario is infeasible under risk %s", errUndecided, models[0].Risk)
	}
	return feasible, nil
}

func (b bench) overflows(label string, a answer) report.Overflows {
	return report.NewOverflows(label, b.net, a.routing, b.net.Sources())
}

// model returns the default model, which has the paper's β of 0.9, with other weights.
func model(risk string, sigma, kappa float64, selection problem.Selection) problem.Model {
	m := problem.DefaultModel()
	m.Risk, m.Sigma, m.Kappa, m.Select = risk, sigma, kappa, selection
	return m
}

// margins returns the mean model at every τ below 1, in the paper's steps of 0.01.
func margins() []problem.Model {
	models := make([]problem.Model, 100)
	for k := range models {
		models[k] = model("mean", 0, 0, problem.L1)
		models[k].Tau = float64(k) / 100
	}
	return models
}

// confidences returns the chance model at every β from 0.5, in the paper's steps of 0.05.
func confidences() []problem.Model {
	models := make([]problem.Model, 10)
	for k := range models {
		models[k] = model("chance", 0, 0, problem.L1)
		models[k].Beta = float64(10+k) / 20
	}
	return models
}
