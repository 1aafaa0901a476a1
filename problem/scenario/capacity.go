package scenario

import (
	"container/heap"
	"math"
	"slices"

	"adalnet/problem"
)

// balancingRounds is how many trees provenRate mixes at most.
const balancingRounds = 24

// provenRate returns a mean rate that all sources with a path to a sink can have
// at once, each times its weight, and stops looking when that is enough. Its
// witness is an equal mix of shortest-path trees, each of which avoids the sources
// that the earlier ones kept busiest.
func provenRate(net *problem.Network, weights []float64, enough float64) float64 {
	busy := make([]float64, len(net.Nodes)) // time per unit of rate, summed over the trees
	toll := slices.Repeat([]float64{1}, len(net.Nodes))
	best := 0.0
	for round := 1; round <= balancingRounds && best < enough; round++ {
		order, next := shortestPaths(net, toll)
		relayed := make([]float64, len(net.Nodes))
		for _, i := range slices.Backward(order) {
			relayed[net.Links[next[i]].To] += relayed[i] + weights[i]
			busy[i] += (relayed[i] + weights[i]) / net.MeanRate(next[i])
		}
		busiest := slices.Max(busy) // 0 if no source has a path, which ends the search
		best = max(best, float64(round)/busiest)
		for i := range toll {
			toll[i] = math.Exp(4 * busy[i] / busiest)
		}
	}
	return best
}

// shortestPaths returns the sources that have a path to a sink, nearest first,
// and by node the first link of that path. A link costs its sender's toll for
// the time that it takes to carry a unit of data.
func shortestPaths(net *problem.Network, toll []float64) (order, next []int) {
	next = make([]int, len(net.Nodes))
	cost := slices.Repeat([]float64{math.Inf(1)}, len(net.Nodes))
	var queue frontier
	for _, sink := range net.Sinks() {
		cost[sink] = 0
		queue = append(queue, reached{node: sink})
	}
	for len(queue) > 0 {
		at := heap.Pop(&queue).(reached)
		if at.cost > cost[at.node] {
			continue
		}
		if !net.IsSink(at.node) {
			order = append(order, at.node)
		}
		for _, l := range net.In(at.node) {
			from := net.Links[l].From
			if through := at.cost + toll[from]/net.MeanRate(l); through < cost[from] {
				cost[from], next[from] = through, l
				heap.Push(&queue, reached{from, through})
			}
		}
	}
	return order, next
}

type reached struct {
	node int
	cost float64
}

// frontier is a [heap.Interface] with the cheapest node on top.
type frontier []reached

func (f frontier) Len() int           { return len(f) }
func (f frontier) Less(a, b int) bool { return f[a].cost < f[b].cost }
func (f frontier) Swap(a, b int)      { f[a], f[b] = f[b], f[a] }
func (f *frontier) Push(v any)        { *f = append(*f, v.(reached)) }

func (f *frontier) Pop() any {
	last := (*f)[len(*f)-1]
	*f = (*f)[:len(*f)-1]
	return last
}
