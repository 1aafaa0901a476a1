package reproduce

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"adalnet/cmd/adalnet/internal/chart"
	"adalnet/cmd/adalnet/internal/report"
	"adalnet/problem"
)

var (
	rateAxis      = chart.Axis{Label: "rate", Min: -0.03, Max: 1.03}
	spreadColumns = []string{"links", "mean rate", "mean standard deviation"}
)

// scatter shows every sample of every link against the link's length.
func scatter(net *problem.Network, caption chart.Caption) observation {
	samples := chart.Series{Label: "sample", Kind: chart.Cloud}
	means := chart.Series{Label: "mean of a link", Kind: chart.Points}
	var deviations []float64
	for l, link := range net.Links {
		from, to := net.Nodes[link.From].Position, net.Nodes[link.To].Position
		length := math.Hypot(from.X-to.X, from.Y-to.Y)
		for _, rate := range link.Rates {
			samples.Add(length, rate)
		}
		means.Add(length, net.MeanRate(l))
		deviations = append(deviations, stat.StdDev(link.Rates, nil))
	}
	return observation{
		cells: []string{whole(len(net.Links)), report.Fixed(stat.Mean(means.Y, nil), 2), report.Fixed(stat.Mean(deviations, nil), 2)},
		plots: []chart.Figure{chart.Plot{Caption: caption, X: chart.Axis{Label: "length of the link (m)"}, Y: rateAxis, Series: []chart.Series{samples, means}}},
	}
}

// strips shows the samples of some links side by side, each in the order drawn.
func (b bench) strips(caption chart.Caption, links ...[2]string) observation {
	plot := chart.Plot{Caption: caption, X: chart.Axis{Label: "link"}, Y: rateAxis}
	samples, means := chart.Series{Label: "sample", Kind: chart.Cloud}, chart.Series{Label: "mean", Kind: chart.Points}
	var cells []string
	for k, ends := range links {
		l := b.link(ends)
		for n, rate := range b.net.Links[l].Rates {
			samples.Add(float64(k)+0.6*(float64(n)/float64(b.net.Samples)-0.5), rate)
		}
		means.Add(float64(k), b.net.MeanRate(l))
		plot.X.Names = append(plot.X.Names, ends[0]+"→"+ends[1])
		cells = append(cells, report.Fixed(b.net.MeanRate(l), 2))
	}
	plot.Series = []chart.Series{samples, means}
	return observation{cells: cells, plots: []chart.Figure{plot}}
}

// link returns the index of a link that the scenario is known to have.
func (b bench) link(ends [2]string) int {
	from, _ := b.net.Index(ends[0])
	to, _ := b.net.Index(ends[1])
	l, _ := b.net.Find(from, to)
	return l
}

func whole(n int) string { return report.Fixed(float64(n), 0) }
