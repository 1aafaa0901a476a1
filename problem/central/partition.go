package central

import (
	"cmp"
	"maps"
	"slices"

	"gonum.org/v1/gonum/floats"

	"adalnet/problem"
)

// nodeTerms is how many coefficients of a program count as one node in the size of a region.
const nodeTerms = 1700

// nodeSizes returns, by node index, how much each node adds to the size of a region:
// 1, or more for a source with many links and samples.
func nodeSizes(net *problem.Network) []float64 {
	sizes := slices.Repeat([]float64{1}, len(net.Nodes))
	for _, i := range net.Sources() {
		sizes[i] = max(1, float64((len(net.In(i))+len(net.Out(i)))*net.Samples)/nodeTerms)
	}
	return sizes
}

// partition divides the nodes into regions of at most the given size, so that the
// links between regions have little weight. From single nodes on, it keeps joining
// the regions that have the most weight between them for their sizes.
func partition(net *problem.Network, weights []float64, most float64) [][]int {
	sizes := nodeSizes(net)                  // by region, which has the index of its first node
	regionOf := make([]int, len(net.Nodes))  // by node
	members := make([][]int, len(net.Nodes)) // by region
	for node := range regionOf {
		regionOf[node], members[node] = node, []int{node}
	}
	if floats.Sum(sizes) <= most {
		return [][]int{slices.Concat(members...)}
	}
	for {
		ties := map[[2]int]float64{}
		for l, link := range net.Links {
			if a, b := regionOf[link.From], regionOf[link.To]; a != b && sizes[a]+sizes[b] <= most {
				ties[[2]int{min(a, b), max(a, b)}] += weights[l] / (sizes[a] * sizes[b])
			}
		}
		if len(ties) == 0 {
			return slices.DeleteFunc(members, func(nodes []int) bool { return nodes == nil })
		}
		for _, pair := range strongestPairs(ties) {
			a, b := pair[0], pair[1]
			for _, node := range members[b] {
				regionOf[node] = a
			}
			sizes[a] += sizes[b]
			members[a], members[b] = append(members[a], members[b]...), nil
		}
	}
}

// strongestPairs returns the pairs of regions whose strongest ties are with each other.
func strongestPairs(ties map[[2]int]float64) (pairs [][2]int) {
	seen := map[int]bool{}
	for _, pair := range slices.SortedFunc(maps.Keys(ties), func(p, q [2]int) int {
		return cmp.Or(cmp.Compare(ties[q], ties[p]), slices.Compare(p[:], q[:]))
	}) {
		if !seen[pair[0]] && !seen[pair[1]] {
			pairs = append(pairs, pair)
		}
		seen[pair[0]], seen[pair[1]] = true, true
	}
	return pairs
}
