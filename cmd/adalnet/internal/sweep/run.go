package sweep

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"time"

	"adalnet/actors"
	"adalnet/cmd/adalnet/internal/report"
	"adalnet/cmd/adalnet/internal/solver"
	"adalnet/problem"
)

const (
	// chainLength bounds a chain of warm starts, so that one long axis still
	// spreads over cores. It is fixed, so that results do not depend on their number.
	chainLength  = 4
	saveInterval = time.Second
)

// Sweep is a grid of points to solve on one network.
type Sweep struct {
	Net    *problem.Network
	Points []Point
	// Prepare returns a new request for a point, or says why the point is not valid.
	Prepare func(Point) (solver.Request, error)
	Jobs    int  // points solved at once; 0 chooses
	Cold    bool // never start from a neighbouring point's solution

	// Save is called with the table at most once a second while it grows.
	Save func(*Table) error
	// Progress is called after each point.
	Progress func(row Row, done, total int)
}

// task is a point in a chain of warm starts.
type task struct {
	point Point
	// settled says that the table has the point's row, so that it is solved only to warm the next.
	settled bool
}

// Check returns the error of the first point that is not valid.
func (s Sweep) Check() error {
	for _, p := range s.Points {
		if _, err := s.Prepare(p); err != nil {
			return fmt.Errorf("at %s: %w", cmp.Or(report.ShellLine(p.Flags()...), "the default settings"), err)
		}
	}
	return nil
}

// Run adds a row to the table for each point that it does not yet settle. When
// ctx ends, Run returns its error and the table has the points finished so far.
func (s Sweep) Run(ctx context.Context, table *Table) error {
	defer table.sort(s.Points)
	pending := table.unsettled(s.Points)
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	rows := s.start(ctx, remaining(s.chains(), pending))
	ticker := time.NewTicker(saveInterval)
	defer ticker.Stop()
	for done, unsaved := len(s.Points)-len(pending), false; ; {
		select {
		case row, more := <-rows:
			if !more {
				return context.Cause(ctx)
			}
			table.put(row)
			done, unsaved = done+1, true
			s.Progress(row, done, len(s.Points))
		case <-ticker.C:
			if unsaved {
				if err := s.Save(table); err != nil {
					cancel(err)
				}
			}
			unsaved = false
		}
	}
}

// chains groups points that can each start from the solution of the one before:
// convex problems that differ in one weight. Reweighting runs cold, since its
// choice of sinks depends on where it starts. So does a study of the solver
// itself, whose counts of iterations a warm start would falsify.
func (s Sweep) chains() [][]Point {
	along := ""
	for _, d := range varying(s.Points) {
		if d.Solver || s.Cold {
			along = ""
			break
		}
		if slices.Contains([]string{"sigma", "tau", "kappa"}, d.Name) {
			along = d.Name
		}
	}
	var chains [][]Point
	open := map[string]int{}
	for _, p := range s.Points {
		k, found := open[p.key(along)]
		if !found || len(chains[k]) == chainLength || !p.OnActors() || p["select"] != string(problem.L1) {
			k, chains = len(chains), append(chains, nil)
			open[p.key(along)] = k
		}
		chains[k] = append(chains[k], p)
	}
	return chains
}

// remaining cuts each chain after its last pending point. The points before that
// stay, so that a resumed sweep starts every point where an unbroken one does.
func remaining(chains [][]Point, pending []Point) (left [][]task) {
	isPending := map[string]bool{}
	for _, p := range pending {
		isPending[p.key()] = true
	}
	for _, chain := range chains {
		var tasks []task
		needed := 0
		for _, p := range chain {
			if tasks = append(tasks, task{p, !isPending[p.key()]}); isPending[p.key()] {
				needed = len(tasks)
			}
		}
		if needed > 0 {
			left = append(left, tasks[:needed])
		}
	}
	return left
}

// start solves the chains in parallel and closes the channel when all are done.
func (s Sweep) start(ctx context.Context, chains [][]task) <-chan Row {
	cores := runtime.GOMAXPROCS(0)
	jobs := cmp.Or(s.Jobs, cores)
	if s.Jobs == 0 && slices.ContainsFunc(s.Points, func(p Point) bool { return p["workers"] != "" && p["workers"] != s.Points[0]["workers"] }) {
		jobs = 1 // a study of workers needs the cores to itself
	}
	jobs = max(1, min(jobs, len(chains)))
	work, rows := make(chan []task, len(chains)), make(chan Row)
	for _, chain := range chains {
		work <- chain
	}
	close(work)
	var group sync.WaitGroup
	for range jobs {
		group.Go(func() {
			for chain := range work {
				s.solveChain(ctx, chain, max(1, cores/jobs), rows)
			}
		})
	}
	go func() {
		group.Wait()
		close(rows)
	}()
	return rows
}

func (s Sweep) solveChain(ctx context.Context, chain []task, workers int, rows chan<- Row) {
	var warm *actors.WarmStart
	for _, t := range chain {
		if ctx.Err() != nil {
			return
		}
		started := warm != nil
		if !started && len(chain) > 1 {
			warm = new(actors.WarmStart)
		}
		row := s.solve(ctx, t.point, workers, warm)
		row.Warm = started
		if row.Status != problem.Converged {
			warm = nil // the prices of an infeasible run have diverged
		}
		if !t.settled && (ctx.Err() == nil || row.settled()) {
			rows <- row
		}
	}
}

func (s Sweep) solve(ctx context.Context, p Point, workers int, warm *actors.WarmStart) Row {
	request, err := s.Prepare(p)
	if err != nil {
		return failedRow(p, err)
	}
	request.Actors.Workers, request.Actors.Warm = cmp.Or(request.Actors.Workers, workers), warm
	result, err := solver.Solve(ctx, s.Net, request)
	if err != nil {
		return failedRow(p, err)
	}
	return newRow(p, result)
}
