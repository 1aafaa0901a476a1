package selection

import (
	"container/heap"
	"math"

	"adalnet/problem"
)

// nearby is a source at some distance from a sink. A link is as long as the time it
// takes to carry a unit.
type nearby struct {
	node     int32
	distance float32
}

// nearestSources returns, by node index, the count sources nearest to each of the
// given sinks, the nearest first. It runs Dijkstra's method backward from each.
func nearestSources(net *problem.Network, sinks []int, count int) [][]nearby {
	nearest := make([][]nearby, len(net.Nodes))
	distance, from := make([]float32, len(net.Nodes)), make([]int, len(net.Nodes))
	for node := range from {
		from[node] = -1
	}
	for _, j := range sinks {
		queue := nearbyQueue{{node: int32(j)}}
		for len(queue) > 0 && len(nearest[j]) < count {
			at := heap.Pop(&queue).(nearby)
			if at.distance > distance[at.node] {
				continue
			}
			if int(at.node) != j {
				nearest[j] = append(nearest[j], at)
			}
			for _, l := range net.In(int(at.node)) {
				tail, through := net.Links[l].From, at.distance+float32(1/net.MeanRate(l))
				if through <= math.MaxFloat32 && (from[tail] != j || through < distance[tail]) {
					from[tail], distance[tail] = j, through
					heap.Push(&queue, nearby{int32(tail), through})
				}
			}
		}
	}
	return nearest
}

// nearbyQueue is a [heap.Interface] with the nearest on top.
type nearbyQueue []nearby

func (q nearbyQueue) Len() int           { return len(q) }
func (q nearbyQueue) Less(i, j int) bool { return q[i].distance < q[j].distance }
func (q nearbyQueue) Swap(i, j int)      { q[i], q[j] = q[j], q[i] }
func (q *nearbyQueue) Push(x any)        { *q = append(*q, x.(nearby)) }
func (q *nearbyQueue) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}

// nearestOpen returns the open sink that is the fewest hops from a source.
func (p *Planner) nearestOpen(source int) (sink int, found bool) {
	seen := map[int]bool{source: true}
	for queue := []int{source}; len(queue) > 0; queue = queue[1:] {
		for _, l := range p.net.Out(queue[0]) {
			if head := p.net.Links[l].To; p.net.MeanRate(l) > 0 && !seen[head] {
				if p.Open[head] {
					return head, true
				}
				seen[head], queue = true, append(queue, head)
			}
		}
	}
	return 0, false
}
