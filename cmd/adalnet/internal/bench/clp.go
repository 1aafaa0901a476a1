package bench

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"strconv"
	"time"

	"adalnet/problem"
	"adalnet/problem/atomicfile"
	"adalnet/problem/central"
)

// Simplex is a run of CLP, with its own default tolerances, on the exported model.
type Simplex struct {
	Algorithm string `json:"algorithm"` // dual or primal
	// Status is converged, infeasible or limit. At the limit, Seconds is a lower bound.
	Status    problem.Status `json:"status"`
	Objective *float64       `json:"objective"`
	Usage
}

// export writes the linear program for CLP. It returns "" if CLP is to be left out.
func (b bench) export(ctx context.Context, net *problem.Network) (string, error) {
	if b.CLPLimit == 0 {
		return "", nil
	}
	reason := central.Check(net, b.Model)
	if b.Model.Select != problem.L1 || b.Model.Utility == problem.Log && b.Model.Sigma > 0 {
		reason = errors.New("this model is not one linear program")
	}
	if reason != nil {
		fmt.Fprintf(b.Log, "CLP is left out: %v\n", reason)
		return "", nil
	}
	path := filepath.Join(b.scratch, "model.mps")
	return path, atomicfile.Write(path, func(w io.Writer) error { return central.WriteMPS(ctx, w, net, b.Model) })
}

// fasterSimplex tries both algorithms once, and repeats the faster.
func (b bench) fasterSimplex(ctx context.Context, mps string) (Simplex, error) {
	best, err := b.simplex(ctx, mps, "dual", b.CLPLimit)
	if err != nil {
		return best, err
	}
	primal, err := b.simplex(ctx, mps, "primal", time.Duration(best.Seconds*float64(time.Second)))
	if primal.Status != problem.Limit && primal.Seconds < best.Seconds {
		best = primal
	}
	if err != nil || best.Status == problem.Limit {
		return best, err
	}
	best.Usage, err = median(b.Repeats, []Usage{best.Usage}, func() (Usage, error) {
		again, err := b.simplex(ctx, mps, best.Algorithm, b.CLPLimit)
		return again.Usage, err
	})
	return best, err
}

var clpOptimum = regexp.MustCompile(`(?m)^Optimal objective (\S+)`)

func (b bench) simplex(ctx context.Context, mps, algorithm string, limit time.Duration) (Simplex, error) {
	limited, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	run, err := b.execute(limited, "clp", "-import", mps, "-"+algorithm+"Simplex")
	simplex := Simplex{Algorithm: algorithm, Usage: run.Usage}
	match := clpOptimum.FindSubmatch(run.stdout)
	switch {
	case errors.Is(err, context.DeadlineExceeded) && ctx.Err() == nil:
		simplex.Status, simplex.Seconds = problem.Limit, limit.Seconds()
		return simplex, nil
	case err != nil:
		return simplex, err
	case bytes.Contains(run.stdout, []byte("PrimalInfeasible")):
		simplex.Status = problem.Infeasible
		return simplex, nil
	case match == nil:
		return simplex, run.failure()
	}
	optimum, err := strconv.ParseFloat(string(match[1]), 64)
	simplex.Status, simplex.Objective = problem.Converged, &optimum
	return simplex, err
}

// checkAgreement keeps a fast but wrong answer from passing for a good figure.
func (r Row) checkAgreement() error {
	const clpAccuracy = 1e-5
	switch optimum := r.CLP.Objective; {
	case r.Status == problem.Infeasible && r.CLP.Status == problem.Converged,
		r.Status == problem.Converged && r.CLP.Status == problem.Infeasible:
		return fmt.Errorf("the actors ended as %s, but CLP as %s", r.Status, r.CLP.Status)
	case optimum != nil && r.LowerBound != nil && *r.LowerBound > *optimum && problem.Gap(*optimum, *r.LowerBound) > clpAccuracy:
		return fmt.Errorf("the actors' lower bound %v is above CLP's optimum %v", *r.LowerBound, *optimum)
	}
	return nil
}
