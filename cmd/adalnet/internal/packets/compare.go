// Package packets simulates several routings under the same traffic and sets
// their outcomes side by side.
package packets

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"adalnet/problem"
	"adalnet/problem/queue"
)

// Candidate is a named routing.
type Candidate struct {
	Name    string
	Routing problem.Routing
	Load    float64 // at which it was solved
}

// Comparison holds an outcome for each candidate.
type Comparison struct {
	Net        *problem.Network
	Config     queue.Config
	Candidates []Candidate
	Outcomes   []*queue.Outcome
}

// Compare simulates the candidates in parallel.
func Compare(ctx context.Context, net *problem.Network, config queue.Config, candidates []Candidate) (*Comparison, error) {
	if err := config.Validate(); err != nil {
		return nil, err
	}
	c := &Comparison{net, config, candidates, make([]*queue.Outcome, len(candidates))}
	failures := make([]error, len(candidates))
	cores := make(chan struct{}, runtime.GOMAXPROCS(0))
	var group sync.WaitGroup
	for k, candidate := range candidates {
		cores <- struct{}{}
		group.Go(func() {
			defer func() { <-cores }()
			var err error
			if c.Outcomes[k], err = queue.Simulate(ctx, net, candidate.Routing, config); err != nil {
				failures[k] = fmt.Errorf("%s: %w", candidate.Name, err)
			}
		})
	}
	group.Wait()
	return c, errors.Join(failures...)
}

// measure is one figure of a run.
type measure struct {
	key, label string
	fraction   bool
	of         func(queue.Run) float64
}

var (
	delivered = measure{"delivered", "packets delivered", false, func(r queue.Run) float64 { return float64(r.Delivered) }}
	loss      = measure{"loss", "share lost", true, func(r queue.Run) float64 { return float64(r.Lost) / float64(r.Generated) }}
	delay     = measure{"mean_delay", "mean delay (slots)", false, func(r queue.Run) float64 { return r.MeanDelay }}
	backlog   = measure{"mean_backlog", "mean backlog (packets)", false, func(r queue.Run) float64 { return r.MeanBacklog }}
	measures  = []measure{
		{"generated", "packets made", false, func(r queue.Run) float64 { return float64(r.Generated) }},
		delivered,
		{"queued", "still queued", false, func(r queue.Run) float64 { return float64(r.Queued) }},
		{"lost", "lost at a full queue", false, func(r queue.Run) float64 { return float64(r.Lost) }},
		loss,
		backlog,
		delay,
		{"delay_95", "95% of delays within", false, func(r queue.Run) float64 { return r.Delay95 }},
	}
)

func received(node int) func(queue.Run) float64 {
	return func(r queue.Run) float64 { return float64(r.Nodes[node].Received) }
}

func meanQueue(node int) func(queue.Run) float64 {
	return func(r queue.Run) float64 { return r.Nodes[node].MeanQueue }
}

func backlogAt(time int) func(queue.Run) float64 {
	return func(r queue.Run) float64 { return float64(r.Backlog[time]) }
}

// stillGrowing reports whether queues were clearly longer in the last quarter
// of the runs than in the second.
func stillGrowing(outcome *queue.Outcome) bool {
	growth := outcome.Estimate(func(r queue.Run) float64 {
		quarter, sum := len(r.Backlog)/4, 0.0
		for k := range quarter {
			sum += float64(r.Backlog[3*quarter+k]-r.Backlog[quarter+k]) / float64(quarter)
		}
		return sum
	})
	return growth.Mean > growth.Margin && growth.Mean > 0.15*outcome.Estimate(backlog.of).Mean
}

// ranked returns the nodes at which a figure is positive under some candidate,
// by its largest value.
func (c *Comparison) ranked(nodes []int, figure func(node int) func(queue.Run) float64) []int {
	largest := make([]float64, len(c.Net.Nodes))
	for _, outcome := range c.Outcomes {
		for _, i := range nodes {
			sum := 0.0
			for _, run := range outcome.Runs {
				sum += figure(i)(run)
			}
			largest[i] = max(largest[i], sum)
		}
	}
	nodes = slices.DeleteFunc(slices.Clone(nodes), func(i int) bool { return largest[i] == 0 })
	slices.SortStableFunc(nodes, func(a, b int) int { return cmp.Compare(largest[b], largest[a]) })
	return nodes
}
