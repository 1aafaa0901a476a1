// Package coin runs COIN-OR's programs CLP and CBC on MPS files.
package coin

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"adalnet/problem/central/internal/lp"
)

// ErrInfeasible is the error for a program that has no solution.
var ErrInfeasible = errors.New("no solution meets the constraints")

// ErrNodeLimit is the error for a search that reached [Limits.Nodes].
var ErrNodeLimit = errors.New("the search reached its limit of nodes")

// CutShort reports whether err is that of a solver that was stopped, and did not fail.
func CutShort(err error) bool {
	return errors.Is(err, ErrNodeLimit) || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded)
}

// errDifficulties is wrapped by the error for a solver that gave up on its own rounding.
var errDifficulties = errors.New("stopped on numerical difficulties")

// Precision is the tolerance of CLP and CBC on constraints and reduced costs of ordinary size.
const Precision = 1e-9

// Tolerances are absolute, so they must suit the smallest figures of a program.
type Tolerances struct {
	Primal float64 // on constraints and integers
	Dual   float64 // on reduced costs
}

// The files of a session.
const (
	modelFile  = "model.mps"
	basisFile  = "basis.bas"
	statusFile = "status.txt"
	valuesFile = "values.bin"
)

// Solution is where a solver ended.
type Solution struct {
	Values []float64 // by column; nil if the solver was stopped before it had any
	Prices []float64 // by row; from CLP only
	Bound  float64   // on the optimum; from CBC only
	Nodes  int       // of CBC's tree
}

// Session solves a series of programs in a temporary folder.
type Session struct {
	Tolerances
	dir string
	// last is the program whose optimal basis is in the folder, with its size and costs then.
	last  *lp.Program
	rows  int
	costs []float64
}

// NewSession returns a session that must be closed.
func NewSession(tolerances Tolerances) (*Session, error) {
	dir, err := os.MkdirTemp("", "adalnet-central-")
	if err != nil {
		return nil, fmt.Errorf("making a folder for the solver's files: %w", err)
	}
	return &Session{Tolerances: tolerances, dir: dir}, nil
}

// Close removes the session's files.
func (s *Session) Close() { _ = os.RemoveAll(s.dir) } // a leftover must not cost the result

// Simplex solves a program with CLP, taking integer columns as continuous. If
// the session solved the same program last, it starts from that basis: costs
// and bounds may have changed, and rows and columns may have been added.
//
// When ctx ends it returns ctx's error, with the point that CLP had reached.
func (s *Session) Simplex(ctx context.Context, p *lp.Program) (Solution, error) {
	var args []string
	costs := p.Costs()
	switch {
	case s.last == p && s.rows < len(p.Rows) && slices.Equal(s.costs, costs):
		args = []string{"-presolve", "off", "-basisIn", basisFile, "-dualSimplex"}
	case s.last == p:
		args = []string{"-presolve", "off", "-basisIn", basisFile, "-primalSimplex"}
	case slices.ContainsFunc(p.Columns, func(c lp.Column) bool { return c.Cost < 0 }):
		// From cold, the dual is the faster where rates are rewarded and the primal
		// where they are not, each by up to ten times.
		args = []string{"-dualSimplex"}
	default:
		args = []string{"-primalSimplex"}
	}
	s.last = nil
	solution, _, err := s.solve(ctx, clp, p, append(args, "-basisOut", basisFile))
	if errors.Is(err, errDifficulties) { // as the primal often is, where the program is only just infeasible
		solution, _, err = s.solve(ctx, clp, p, []string{"-presolve", "off", "-scaling", "off", "-dualSimplex", "-basisOut", basisFile})
	}
	if err == nil {
		s.last, s.rows, s.costs = p, len(p.Rows), costs
	}
	return solution, err
}

// Limits say when CBC may stop, and which solutions it may pass over.
type Limits struct {
	// Gap is the distance from the optimum that will do, as a fraction of the
	// objective's size, or of Scale if that is more.
	Gap, Scale float64
	// Cutoff, which may be +Inf, makes solutions that cost as much count as infeasible.
	Cutoff float64
	// Nodes, if not 0, limits the size of the tree.
	Nodes int
}

// Branch solves a mixed-integer program with CBC.
//
// When ctx ends it returns ctx's error, and at the limit of nodes [ErrNodeLimit],
// both with the best solution and bound that CBC had. After any other error it has neither.
func (s *Session) Branch(ctx context.Context, p *lp.Program, limits Limits) (Solution, error) {
	ratio := min(limits.Gap, 1) / 2
	increment := limits.Gap * limits.Scale / 10 // CBC prunes what cannot improve by this much, so its bound is off by as much
	args := []string{
		"-integerTolerance", number(s.Primal), "-increment", number(increment),
		"-allowableGap", number(ratio * limits.Scale), "-ratioGap", number(ratio),
	}
	if !math.IsInf(limits.Cutoff, 1) {
		// With few binaries and many rows, plain branching from a good solution is several times faster.
		args = append(args, "-cutoff", number(limits.Cutoff), "-cuts", "off", "-heuristics", "off", "-preprocess", "off")
	}
	if limits.Nodes > 0 {
		args = append(args, "-maxNodes", strconv.Itoa(limits.Nodes))
	}
	if deadline, ok := ctx.Deadline(); ok { // CBC heeds a limit sooner than a signal
		args = append(args, "-timeMode", "elapsed", "-seconds", number(max(0, time.Until(deadline).Seconds())))
	}
	solution, log, err := s.solve(ctx, cbc, p, append(args, "-solve"))
	nodes, _ := lastNumber(log, enumeratedNodes)
	solution.Prices, solution.Bound, solution.Nodes = nil, math.Inf(-1), int(nodes)
	if err == nil {
		cost := p.Cost(solution.Values)
		unexplored, stated := lastNumber(log, gapAtExit)
		if !stated { // not every version says so when it stops at the gap
			// CBC takes the ratio of the cost or of the bound, whichever is larger.
			unexplored = ratio * max(limits.Scale, math.Abs(cost)/(1-ratio))
		}
		solution.Bound = cost - max(unexplored, increment)
	} else if bound, ok := lastNumber(log, bestPossible); ok && CutShort(err) {
		solution.Bound = bound - increment - printedPrecision*math.Abs(bound)
	}
	return solution, err
}

func (s *Session) solve(ctx context.Context, solver program, p *lp.Program, commands []string) (Solution, string, error) {
	if err := s.prepare(ctx, p); err != nil {
		return Solution{}, "", err
	}
	args := []string{"-import", modelFile, "-primalTolerance", number(s.Primal), "-dualTolerance", number(s.Dual)}
	// The text solution has eight digits, so it serves for its status line alone.
	args = append(append(args, commands...), "-saveSolution", valuesFile, "-solution", statusFile)
	log, err := solver.run(ctx, s.dir, args)
	status, solution, readErr := s.read(p)
	stopped := ended(ctx)
	if stopped == nil && status.outOfTime() { // CBC 2.10 counts its preprocessing twice, and so stops early
		stopped = context.DeadlineExceeded
	}
	switch {
	case stopped != nil: // a solver that is cut short may claim anything, even infeasibility
		if readErr != nil || status.infeasible() || status.fractional() {
			solution = Solution{}
		}
		return solution, log, stopped
	case err != nil:
		return Solution{}, log, err
	case status.infeasible():
		return Solution{}, log, ErrInfeasible
	case status.difficulties():
		return Solution{}, log, fmt.Errorf("%s %w", solver, errDifficulties)
	case readErr != nil:
		return Solution{}, log, solver.failure(fmt.Sprintf("left no readable solution (%v)", readErr), log)
	case status.atLimit() && solver == cbc:
		if status.fractional() {
			solution = Solution{}
		}
		return solution, log, ErrNodeLimit
	case !status.optimal():
		return Solution{}, log, solver.failure(fmt.Sprintf("ended with %q", status), log)
	}
	return solution, log, nil
}

// prepare writes the program and removes the last one's solution.
func (s *Session) prepare(ctx context.Context, p *lp.Program) error {
	if err := ended(ctx); err != nil {
		return err
	}
	for _, name := range []string{statusFile, valuesFile} {
		if err := os.RemoveAll(filepath.Join(s.dir, name)); err != nil {
			return err
		}
	}
	file, err := os.Create(filepath.Join(s.dir, modelFile))
	if err != nil {
		return err
	}
	return errors.Join(p.WriteMPS(ctx, file), file.Close())
}

// ended is ctx.Err without the moment between a deadline and its timer.
func ended(ctx context.Context) error {
	if deadline, ok := ctx.Deadline(); ok && ctx.Err() == nil && !time.Now().Before(deadline) {
		return context.DeadlineExceeded
	}
	return ctx.Err()
}

func number(v float64) string { return strconv.FormatFloat(v, 'g', -1, 64) }
