package scenario

import (
	"math"
	"slices"

	"adalnet/problem"
	"adalnet/problem/internal/paths"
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
		tree := paths.Shortest(net, net.Sinks(), toll)
		relayed := make([]float64, len(net.Nodes))
		for _, i := range slices.Backward(tree.Order) {
			relayed[net.Links[tree.Next[i]].To] += relayed[i] + weights[i]
			busy[i] += (relayed[i] + weights[i]) / net.MeanRate(tree.Next[i])
		}
		busiest := slices.Max(busy) // 0 if no source has a path, which ends the search
		best = max(best, float64(round)/busiest)
		for i := range toll {
			toll[i] = math.Exp(4 * busy[i] / busiest)
		}
	}
	return best
}
