package chart

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"adalnet/problem"
)

// Symbol is the way a node is drawn on a [Map].
type Symbol int

// The symbols, in the order in which they get room for their names.
const (
	SelectedSink Symbol = iota
	FlaggedSource
	Source
	UnusedSink
)

// Place is a node on a [Map].
type Place struct {
	problem.Point
	Symbol  Symbol
	Ringed  bool
	Name    string
	Tooltip string
}

// Arrow is a flow between two places, given by index.
type Arrow struct {
	From, To int
	Flow     float64
}

// Map is a figure of a network, to scale, with arrows as wide as their flow.
type Map struct {
	Caption
	Places []Place
	Arrows []Arrow
	// Flagged and Ringed say in the legend what those marks mean.
	Flagged, Ringed string
}

// width grows with the square root of the number of nodes, which keeps their spacing.
func (m Map) width() vg.Length {
	return vg.Length(math.Round(min(1600, max(plotWidth, 200+36*math.Sqrt(float64(len(m.Places)))))))
}

// zoom is the size of symbols and arrows, relative to those of a small map.
func (m Map) zoom() vg.Length {
	return min(1, m.width()/vg.Length(42*math.Sqrt(float64(len(m.Places)))))
}

// bounds returns the corner and the size of the box around all places, the
// size halved so that it cannot overflow.
func (m Map) bounds() (corner, half problem.Point) {
	low, high := m.Places[0].Point, m.Places[0].Point
	for _, p := range m.Places {
		low = problem.Point{X: min(low.X, p.X), Y: min(low.Y, p.Y)}
		high = problem.Point{X: max(high.X, p.X), Y: max(high.Y, p.Y)}
	}
	return low, problem.Point{X: max(1e-300, high.X/2-low.X/2), Y: max(1e-300, high.Y/2-low.Y/2)}
}

func (m Map) size() (width, height vg.Length) {
	_, half := m.bounds()
	_, legendHeight := m.legend().layout(m.width()/m.legendScale() - 8)
	height = m.width()*vg.Length(min(1.1, max(0.3, half.Y/half.X))) + legendHeight*m.legendScale()
	return m.width(), vg.Length(math.Round(float64(height)))
}

// legendScale enlarges the legend of a large map, which is mostly seen shrunk.
func (m Map) legendScale() vg.Length { return max(1, m.width()/480) }

func (s Symbol) marker(zoom vg.Length) marker {
	return [...]marker{
		SelectedSink:  {triangle, 7 * zoom, green, ink},
		FlaggedSource: {diamond, 5 * zoom, vermilion, paper},
		Source:        {disc, 3.8 * zoom, blue, paper},
		UnusedSink:    {triangle, 4 * zoom, paper, grey},
	}[s]
}

func ring(zoom vg.Length) marker {
	return marker{shape: shape{corners: 32, outer: 1, inner: 1}, radius: 13 * zoom, edge: vermilion}
}

func (m Map) legend() legend {
	var l legend
	for symbol, label := range []string{"selected access point", m.Flagged, "source", "unused site"} {
		if slices.ContainsFunc(m.Places, func(p Place) bool { return p.Symbol == Symbol(symbol) }) {
			l.add(label, Symbol(symbol).marker(0.8).swatch)
		}
	}
	if m.Ringed != "" {
		l.add(m.Ringed, ring(0.5).swatch)
	}
	if widest := m.widestFlow(); widest > 0 {
		l.add(fmt.Sprintf("flow of %.2g per slot", widest), func(c draw.Canvas, at vg.Point) {
			half := vg.Point{X: swatchWidth / 2}
			drawArrow(c, at.Sub(half), at.Add(half), widestArrow*m.zoom()/m.legendScale())
		})
	}
	return l
}

func (m Map) widestFlow() float64 {
	widest := 0.0
	for _, arrow := range m.Arrows {
		widest = max(widest, arrow.Flow)
	}
	return widest
}

func (m Map) drawLegend(c draw.Canvas) draw.Canvas {
	scale := m.legendScale()
	c.Push()
	defer c.Pop()
	c.Scale(float64(scale), float64(scale))
	rest := m.legend().draw(draw.Canvas{Canvas: c.Canvas, Rectangle: vg.Rectangle{Min: c.Min.Scale(1 / scale), Max: c.Max.Scale(1 / scale)}})
	c.Max.Y = rest.Max.Y * scale
	return c
}

// project returns where on the canvas each place lies.
func (m Map) project(c draw.Canvas) []vg.Point {
	const margin = 18
	corner, half := m.bounds()
	room := c.Size().Sub(vg.Point{X: 2 * margin, Y: 2 * margin})
	scale := min(float64(room.X)/half.X, float64(room.Y)/half.Y)
	points := make([]vg.Point, len(m.Places))
	for i, p := range m.Places {
		points[i] = c.Center().Add(vg.Point{
			X: vg.Length((p.X/2 - corner.X/2 - half.X/2) * scale),
			Y: vg.Length((p.Y/2 - corner.Y/2 - half.Y/2) * scale),
		})
	}
	return points
}

func (m Map) draw(c draw.Canvas) []tooltip {
	c = m.drawLegend(c)
	points, zoom, widest := m.project(c), m.zoom(), m.widestFlow()
	for _, arrow := range m.Arrows {
		from, to := points[arrow.From], points[arrow.To]
		clearance := 1.2 * m.Places[arrow.To].Symbol.marker(zoom).radius
		if length := distance(from, to); length > clearance {
			tip := to.Add(from.Sub(to).Scale(clearance / length))
			drawArrow(c, from, tip, zoom*max(0.4, widestArrow*vg.Length(arrow.Flow/widest)))
		}
	}
	for symbol := UnusedSink; symbol >= SelectedSink; symbol-- {
		var marked []vg.Point
		for i, p := range m.Places {
			if p.Symbol == symbol {
				marked = append(marked, points[i])
			}
		}
		symbol.marker(zoom).draw(c, marked...)
	}
	tooltips := make([]tooltip, len(m.Places))
	for i, p := range m.Places {
		tooltips[i] = tooltip{points[i], p.Tooltip}
		if p.Ringed {
			ring(zoom).draw(c, points[i])
		}
	}
	m.drawNames(c, points)
	return tooltips
}

// drawNames names every node of a small map, and fewer kinds as maps grow.
func (m Map) drawNames(c draw.Canvas, points []vg.Point) {
	lastNamed := UnusedSink
	switch nodes := len(m.Places); {
	case nodes > 3000:
		return
	case nodes > 400:
		lastNamed = SelectedSink
	case nodes > 80:
		lastNamed = FlaggedSource
	}
	names := labeller{bounds: c.Rectangle, size: min(15, 11*m.legendScale())}
	for _, arrow := range m.Arrows {
		names.avoid(points[arrow.From], points[arrow.To])
	}
	for symbol := SelectedSink; symbol <= UnusedSink; symbol++ {
		for i, p := range m.Places {
			if p.Symbol != symbol {
				continue
			}
			name, radius := shorten(p.Name, 16), 1.35*symbol.marker(m.zoom()).radius
			if symbol > lastNamed {
				name = ""
			}
			if p.Ringed {
				radius = ring(m.zoom()).radius
			}
			names.add(points[i], radius, name)
		}
	}
	names.draw(c)
}

const widestArrow = 4.5

func drawArrow(c draw.Canvas, from, tip vg.Point, width vg.Length) {
	length := distance(from, tip)
	along := tip.Sub(from).Scale(1 / length)
	across := vg.Point{X: -along.Y, Y: along.X}
	neck := tip.Sub(along.Scale(min(length, 4+1.6*width)))
	shaft, barb := across.Scale(width/2), across.Scale(1.4+width)
	outline := []vg.Point{from.Add(shaft), neck.Add(shaft), neck.Add(barb), tip, neck.Sub(barb), neck.Sub(shaft), from.Sub(shaft)}
	for k, corner := range outline {
		outline[k] = snap(corner)
	}
	c.FillPolygon(translucent(ink, 0x88), outline)
}

func distance(a, b vg.Point) vg.Length {
	return vg.Length(math.Hypot(float64(a.X-b.X), float64(a.Y-b.Y)))
}
