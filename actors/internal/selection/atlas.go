package selection

import (
	"container/heap"
	"slices"

	"adalnet/problem"
)

// sinksInView is how many of its nearest sinks a source is taken to consider.
const sinksInView = 12

// atlas knows how far each source is from the sinks near it, where a link is as
// long as the time it takes to carry a unit. It only ranks moves: a sink is likely
// to stand in for another if it is near the same sources.
type atlas struct {
	views   [][]path // by source, nearest first
	viewers [][]int  // by sink, the sources that have it in view
}

// path leads from a node to a sink.
type path struct {
	from, sink int
	length     float64
}

type pathQueue []path

func (q pathQueue) Len() int           { return len(q) }
func (q pathQueue) Less(i, j int) bool { return q[i].length < q[j].length }
func (q pathQueue) Swap(i, j int)      { q[i], q[j] = q[j], q[i] }
func (q *pathQueue) Push(x any)        { *q = append(*q, x.(path)) }
func (q *pathQueue) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}

// newAtlas runs Dijkstra's method backward from all the given sinks at once.
func newAtlas(net *problem.Network, sinks []int) *atlas {
	a := &atlas{make([][]path, len(net.Nodes)), make([][]int, len(net.Nodes))}
	wanted := func(node, sink int) bool {
		view := a.views[node]
		return len(view) < sinksInView && !slices.ContainsFunc(view, func(p path) bool { return p.sink == sink })
	}
	var queue pathQueue
	for _, j := range sinks {
		queue = append(queue, path{j, j, 0})
	}
	for len(queue) > 0 {
		p := heap.Pop(&queue).(path)
		if p.from != p.sink {
			if !wanted(p.from, p.sink) {
				continue
			}
			a.views[p.from], a.viewers[p.sink] = append(a.views[p.from], p), append(a.viewers[p.sink], p.from)
		}
		for _, l := range net.In(p.from) {
			if tail, rate := net.Links[l].From, net.MeanRate(l); rate > 0 && wanted(tail, p.sink) {
				heap.Push(&queue, path{tail, p.sink, p.length + 1/rate})
			}
		}
	}
	return a
}

// remoteness is the squared distance from a source to the nearest open sink.
func (a *atlas) remoteness(source int, open sinkSet) float64 {
	nearest, found := a.nearestOpen(source, open)
	if view := a.views[source]; !found {
		nearest.length = 2 * view[len(view)-1].length
	}
	return nearest.length * nearest.length
}

func (a *atlas) nearestOpen(source int, open sinkSet) (nearest path, found bool) {
	for _, p := range a.views[source] {
		if open[p.sink] {
			return p, true
		}
	}
	return path{}, false
}

// detour is what a move adds to the remoteness of all sources.
func (a *atlas) detour(open sinkSet, m move) (sum float64) {
	var sources []int
	for _, j := range m.sinks() {
		sources = append(sources, a.viewers[j]...)
	}
	slices.Sort(sources)
	after := open.after(m)
	for _, i := range slices.Compact(sources) {
		sum += a.remoteness(i, after) - a.remoteness(i, open)
	}
	return sum
}

// detour is what a move adds to the sources' remoteness from the incumbent's sinks.
func (p *Planner) detour(m move) float64 { return p.geography().detour(p.Search.Best.Open, m) }

func (p *Planner) geography() *atlas {
	if p.atlas == nil {
		p.atlas = newAtlas(p.net, p.forced.with(p.free.members()...).members())
	}
	return p.atlas
}
