// Package selection decides which convex problems the actors solve, one stage
// after another, to choose sinks. It solves nothing itself: it reads the figures
// of each check, and says whether to go on, start a new stage or stop.
package selection

import (
	"math"

	"adalnet/actors/internal/protocol"
	"adalnet/problem"
)

// Check is the network's figures at the end of a leg.
type Check struct {
	Iterations int     // of the stage so far
	Value      float64 // risk − σ·utility
	Paid       float64 // what the stage's prices charge for the time spent on sinks
	Bound      float64 // the stage's best lower bound on Value + Paid
	Violation  float64
	Penalty    float64 // what mending the violations may add to the objective
	Infeasible bool    // the stage is proven infeasible
	Sinks      int     // how many receive anything or are forced open

	Reports []protocol.Report // by node index; valid during the call only
}

// Error is the larger of the violation and the gap, with fixed added to both
// objective and bound. A violation can push the objective below the optimum, so
// the gap must hold with the penalty too.
func (c *Check) Error(fixed float64) float64 {
	objective, bound := c.Value+c.Paid+fixed, c.Bound+fixed
	worst := max(c.Violation, problem.Gap(objective, bound), problem.Gap(objective+c.Penalty, bound))
	if math.IsNaN(worst) {
		return math.Inf(1)
	}
	return worst
}

// Stage is one convex problem.
type Stage struct {
	Name    string
	Pricing []protocol.Pricing // by node index; Free at a source
	Keep    bool               // the nodes first remember their iterates
	Recall  bool               // the nodes first go back to those remembered
}

// Priced reports whether any sink has a price.
func (s *Stage) Priced() bool {
	for _, p := range s.Pricing {
		if p == protocol.Flat || p == protocol.Reweighted {
			return true
		}
	}
	return false
}

// Verdict is what a check leads to.
type Verdict uint8

// The verdicts.
const (
	GoOn       Verdict = iota
	Solved             // the routing of this check is the answer
	Infeasible         // the proof of this check holds for the whole problem
	GiveUp             // no answer was found, and none is ruled out
)

// Decision is a planner's answer to a check.
type Decision struct {
	Verdict    Verdict
	Stage      *Stage // under GoOn, a stage to start; nil stays in this one
	Iterations int    // under GoOn, how many to run before the next check
	Note       string // for the user
}

const (
	firstLeg    = 20
	shortestLeg = 10
)

func start(stage *Stage) Decision { return Decision{Stage: stage, Iterations: firstLeg} }

// goOn stays in the stage for about half as long as the remaining distance, the
// error over the tolerance, is likely to take. A check costs a few iterations.
func goOn(c *Check, distance float64) Decision {
	const pace = 0.2
	leg := pace * float64(c.Iterations) * min(5, math.Log(distance))
	return Decision{Iterations: int(min(protocol.MaxLeg, max(shortestLeg, leg)))}
}
