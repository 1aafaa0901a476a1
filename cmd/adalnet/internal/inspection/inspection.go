// Package inspection takes the measure of a scenario without solving it.
package inspection

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"adalnet/problem"
	"adalnet/problem/capacity"
)

// Format is the version of the JSON form of a [Report].
const Format = 2

// Report describes a scenario.
type Report struct {
	Format  int `json:"format"`
	Sources int `json:"sources"`
	Sinks   int `json:"sinks"`
	Links   int `json:"links"`
	Samples int `json:"samples"`
	Parts   int `json:"parts"` // that no working link joins

	MinRate    Spread  `json:"min_rate"`
	OutDegree  Spread  `json:"out_degree"` // of sources, as is InDegree
	InDegree   Spread  `json:"in_degree"`
	SinkDegree Spread  `json:"sink_degree"`
	MeanRate   Spread  `json:"mean_rate"` // of links
	DeadLinks  int     `json:"dead_links"`
	Cost       *Spread `json:"cost,omitempty"` // of sinks, if any has one

	Erratic        []Link             `json:"erratic_links"` // the most erratic first
	NoPath         []string           `json:"no_path"`       // sources, relays among them
	UnreachedSinks []string           `json:"unreached_sinks"`
	Overasked      []problem.Unserved `json:"overasked"` // sources with a path that plainly cannot have their min rate

	// Capacity is the largest load by mean rates, or nil if no source asks for anything.
	Capacity *problem.Advice `json:"capacity"`
}

// Spread sums up a list of numbers.
type Spread struct {
	Least  float64 `json:"least"`
	Median float64 `json:"median"`
	Mean   float64 `json:"mean"`
	Most   float64 `json:"most"`
}

// Link sums up the samples of a link.
type Link struct {
	From       string  `json:"from"`
	To         string  `json:"to"`
	Mean       float64 `json:"mean"`
	Deviation  float64 `json:"deviation"`   // standard, with divisor N
	WorstTenth float64 `json:"worst_tenth"` // the mean of the lowest tenth of the samples
	Outage     float64 `json:"outage"`      // the share of samples that are 0
}

// Inspect reports on a network, and lists at most top erratic links.
func Inspect(ctx context.Context, net *problem.Network, top int) Report {
	ofEach := func(nodes []int, value func(node int) float64) Spread {
		return spreadOf(len(nodes), func(k int) float64 { return value(nodes[k]) })
	}
	inDegree := func(node int) float64 { return float64(len(net.In(node))) }
	r := Report{
		Format: Format, Sources: len(net.Sources()), Sinks: len(net.Sinks()), Links: len(net.Links), Samples: net.Samples,
		Parts:      countParts(net),
		MinRate:    ofEach(net.Sources(), func(node int) float64 { return net.Nodes[node].MinRate }),
		OutDegree:  ofEach(net.Sources(), func(node int) float64 { return float64(len(net.Out(node))) }),
		InDegree:   ofEach(net.Sources(), inDegree),
		SinkDegree: ofEach(net.Sinks(), inDegree),
		MeanRate:   spreadOf(len(net.Links), net.MeanRate),
		Erratic:    mostErratic(net, top),
		Capacity:   largestLoad(ctx, net),
		NoPath:     []string{}, UnreachedSinks: []string{}, Overasked: []problem.Unserved{},
	}
	if net.HasCosts() {
		r.Cost = new(ofEach(net.Sinks(), func(node int) float64 { return net.Nodes[node].SiteCost() }))
	}
	works := func(link int) bool { return net.MeanRate(link) > 0 }
	for l := range net.Links {
		if !works(l) {
			r.DeadLinks++
		}
	}
	for i, reaches := range net.ReachesSink(nil) {
		if !reaches {
			r.NoPath = append(r.NoPath, net.Nodes[i].ID)
		}
		if net.IsSink(i) && !slices.ContainsFunc(net.In(i), works) {
			r.UnreachedSinks = append(r.UnreachedSinks, net.Nodes[i].ID)
		}
	}
	for _, unserved := range problem.Diagnose(net, problem.DefaultModel()) {
		if unserved.Cause != problem.NoPath {
			r.Overasked = append(r.Overasked, unserved)
		}
	}
	return r
}

// largestLoad settles for a rough figure, which is much quicker, if the scenario is feasible.
func largestLoad(ctx context.Context, net *problem.Network) *problem.Advice {
	const rough = 0.9
	limit := capacity.Largest(ctx, net, problem.DefaultModel(), func(l capacity.Limit) bool { return l.Served >= max(1, rough*l.Bound) })
	if math.IsInf(limit.Bound, 1) {
		return nil
	}
	return limit.Advice(net)
}

func spreadOf(count int, value func(k int) float64) Spread {
	if count == 0 {
		return Spread{}
	}
	values := make([]float64, count)
	for k := range values {
		values[k] = value(k)
	}
	slices.Sort(values)
	return Spread{values[0], (values[(count-1)/2] + values[count/2]) / 2, stat.Mean(values, nil), values[count-1]}
}

// mostErratic ranks the links that vary at all by their standard deviation.
func mostErratic(net *problem.Network, top int) []Link {
	var varying []int
	deviation := make([]float64, len(net.Links))
	for l, link := range net.Links {
		if slices.Min(link.Rates) < slices.Max(link.Rates) {
			varying, deviation[l] = append(varying, l), stat.PopStdDev(link.Rates, nil)
		}
	}
	slices.SortStableFunc(varying, func(a, b int) int { return cmp.Compare(deviation[b], deviation[a]) })
	links := []Link{}
	for _, l := range varying[:min(top, len(varying))] {
		link := net.Links[l]
		sorted := slices.Sorted(slices.Values(link.Rates))
		links = append(links, Link{
			From: net.Nodes[link.From].ID, To: net.Nodes[link.To].ID,
			Mean: net.MeanRate(l), Deviation: deviation[l],
			WorstTenth: stat.Mean(sorted[:(net.Samples+9)/10], nil),
			Outage:     float64(slices.IndexFunc(sorted, func(rate float64) bool { return rate > 0 })) / float64(net.Samples),
		})
	}
	return links
}

// countParts counts the connected parts that have a source.
func countParts(net *problem.Network) (parts int) {
	seen := make([]bool, len(net.Nodes))
	for _, start := range net.Sources() {
		if seen[start] {
			continue
		}
		parts++
		seen[start] = true
		for queue := []int{start}; len(queue) > 0; queue = queue[1:] {
			for _, l := range slices.Concat(net.Out(queue[0]), net.In(queue[0])) {
				if other := net.Links[l].From + net.Links[l].To - queue[0]; net.MeanRate(l) > 0 && !seen[other] {
					seen[other], queue = true, append(queue, other)
				}
			}
		}
	}
	return parts
}
