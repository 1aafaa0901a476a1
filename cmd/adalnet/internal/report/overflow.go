package report

import (
	"fmt"
	"math"
	"slices"
	"sort"

	"adalnet/cmd/adalnet/internal/chart"
	"adalnet/problem"
)

const (
	overflowAxis = "overflow G (packets per slot)"
	rounding     = 1e-9 // anything less is a solver's noise
)

// Overflows is the overflow of some sources in every sample.
type Overflows struct {
	Label  string
	Sorted []float64
}

// NewOverflows collects the overflow of the given sources under a routing.
func NewOverflows(label string, net *problem.Network, routing problem.Routing, sources []int) Overflows {
	values := make([]float64, 0, len(sources)*net.Samples)
	for _, i := range sources {
		values = append(values, routing.Overflow(net, i)...)
	}
	slices.Sort(values)
	return Overflows{label, values}
}

// Above returns the share of cases whose overflow exceeds a level.
func (o Overflows) Above(level float64) float64 {
	notAbove := sort.Search(len(o.Sorted), func(k int) bool { return o.Sorted[k] > level })
	return float64(len(o.Sorted)-notAbove) / float64(len(o.Sorted))
}

// Histogram plots distributions of overflow over one another, in equal bins
// that have an edge at 0.
func Histogram(caption chart.Caption, distributions ...Overflows) chart.Plot {
	const bins = 40
	low, high := -0.05, 0.05
	for _, d := range distributions {
		low, high = min(low, d.Sorted[0]), max(high, d.Sorted[len(d.Sorted)-1])
	}
	width := (high - low) / bins
	plot := chart.Plot{
		Caption: caption,
		X:       chart.Axis{Label: overflowAxis},
		Y:       chart.Axis{Label: "share of cases", Percent: true, Zero: true},
		Rules:   []chart.Rule{{Label: "queues grow to the right"}},
	}
	for _, d := range distributions {
		steps := chart.Series{Label: d.Label}
		for k := math.Floor(low/width) - 1; k*width <= high+width; k++ {
			share := d.Above(k*width+rounding) - d.Above((k+1)*width+rounding)
			steps.Add(k*width, share)
			steps.Add((k+1)*width, share)
		}
		plot.Series = append(plot.Series, steps)
	}
	return plot
}

// Tail plots how often overflow exceeds each positive level.
func Tail(caption chart.Caption, distributions ...Overflows) chart.Plot {
	const points = 100
	plot := chart.Plot{
		Caption: caption,
		X:       chart.Axis{Label: overflowAxis, Zero: true},
		Y:       chart.Axis{Label: "cases with more overflow", Percent: true, Log: true},
	}
	for _, d := range distributions {
		curve := chart.Series{Label: d.Label}
		if largest := d.Sorted[len(d.Sorted)-1]; largest > rounding {
			for k := range points {
				level := max(rounding, largest*float64(k)/points)
				curve.Add(level, d.Above(level))
			}
		}
		plot.Series = append(plot.Series, curve)
	}
	return plot
}

func (s solution) overflowSection() Section {
	const slight = 0.01
	if len(s.sources) == 0 {
		return Section{}
	}
	sources := make([]int, len(s.sources))
	for k, node := range s.sources {
		sources[k], _ = s.net.Index(node.ID)
	}
	overflows := NewOverflows("", s.net, s.routing, sources)
	section := Section{
		Heading: "Overflow",
		Text: []string{fmt.Sprintf("A case is one source in one sample; there are %s. Its overflow is what the source makes and receives less what it can send.",
			Fixed(float64(len(overflows.Sorted)), 0))},
		Figures: []chart.Figure{Histogram(chart.Caption{Name: "overflow", Title: "Distribution of overflow"}, overflows)},
	}
	if s.ViolationRatio > 0 {
		section.Text[0] += fmt.Sprintf(" It is above 0 in %s of cases and above %g in %s. The largest is %s.",
			Percent(s.ViolationRatio), slight, Percent(overflows.Above(slight)), Number(slices.Max(overflows.Sorted), 2))
	}
	if s.ViolationRatio*float64(len(overflows.Sorted)) > 2.5 { // fewer cases make no curve
		section.Figures = append(section.Figures, Tail(chart.Caption{Name: "overflow-tail", Title: "How often overflow exceeds a level"}, overflows))
	}
	return section
}
