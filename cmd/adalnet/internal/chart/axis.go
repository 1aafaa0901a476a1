package chart

import (
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
)

// Axis describes one axis of a [Plot]. Its range is that of the data.
type Axis struct {
	Label    string
	Log      bool     // values that are not positive are left out
	Integer  bool     // ticks only at whole numbers
	Percent  bool     // 0.25 reads 25%
	Zero     bool     // the range includes 0
	Names    []string // if set, the values 0, 1, … are these categories
	Min, Max float64  // if they differ, the range, outside which data is cut off
}

// shows reports whether a value has a place on the axis.
func (a Axis) shows(v float64) bool {
	const huge = 1e150 // so that differences and ratios stay finite
	return math.Abs(v) < huge && (!a.Log || v > 1/huge)
}

// apply sets up a gonum axis for the given values.
func (a Axis) apply(axis *plot.Axis, values []float64) {
	axis.Min, axis.Max = a.span(values)
	axis.Padding = 0
	axis.Tick.Label.Font, axis.Tick.Label.Color = lettering(12).Font, ink
	axis.Color, axis.Tick.Color, axis.Tick.Length = grey, grey, 4
	axis.Tick.Marker = plot.TickerFunc(a.ticks)
	if a.Log {
		axis.Scale = plot.LogScale{}
	}
	if len(a.Names) > 6 {
		axis.Tick.Label.Rotation = math.Pi / 4
		axis.Tick.Label.XAlign, axis.Tick.Label.YAlign = text.XRight, text.YCenter
	}
}

func (a Axis) span(values []float64) (low, high float64) {
	switch {
	case a.Min != a.Max:
		return a.Min, a.Max
	case len(a.Names) > 0:
		return -0.5, float64(len(a.Names)) - 0.5
	}
	low, high = math.Inf(1), math.Inf(-1)
	if a.Zero && !a.Log {
		low, high = 0, 0
	}
	for _, v := range values {
		if a.shows(v) {
			low, high = min(low, v), max(high, v)
		}
	}
	if low > high {
		low, high = 1, 1
	}
	if a.Log {
		margin := max(math.Pow(high/low, 0.04), math.Sqrt(3*low/high))
		return low / margin, high * margin
	}
	margin := 0.04 * (high - low)
	if scale := max(-low, high); margin <= 1e-9*scale || scale < 1e-100 {
		margin = 0.1 * scale
		if scale < 1e-100 || a.Integer && margin < 1 {
			margin = 1
		}
	}
	if a.Zero && low == 0 {
		return 0, high + margin
	}
	return low - margin, high + margin
}

func (a Axis) ticks(low, high float64) []plot.Tick {
	switch {
	case len(a.Names) > 0:
		ticks := make([]plot.Tick, len(a.Names))
		for k, name := range a.Names {
			ticks[k] = plot.Tick{Value: float64(k), Label: shorten(name, max(14, 56/len(a.Names)))}
		}
		return ticks
	case a.Log:
		return a.logTicks(low, high)
	}
	step := roundUp((high - low) / 6.5)
	if a.Integer {
		step = max(1, step)
	}
	var ticks []plot.Tick
	for k := math.Ceil(low / step); k*step <= high; k++ {
		ticks = append(ticks, a.tick(k*step))
	}
	return ticks
}

func (a Axis) logTicks(low, high float64) []plot.Tick {
	decades := math.Log10(high / low)
	multiples, stride := []float64{1}, math.Ceil(decades/6)
	if decades < 2.2 {
		multiples = []float64{1, 2, 5}
	}
	var ticks []plot.Tick
	for power := stride * math.Floor(math.Log10(low)/stride); power <= math.Log10(high); power += stride {
		for _, multiple := range multiples {
			if v := multiple * math.Pow(10, power); v >= low && v <= high {
				ticks = append(ticks, a.tick(v))
			}
		}
	}
	return ticks
}

func (a Axis) tick(v float64) plot.Tick {
	if a.Percent {
		return plot.Tick{Value: v, Label: tickLabel(100*v) + "%"}
	}
	return plot.Tick{Value: v, Label: tickLabel(v)}
}

func tickLabel(v float64) string {
	if v == 0 {
		return "0" // never -0
	}
	format := byte('g')
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', 12, 64), 64) // 0.30000000000000004 is 0.3
	if size := math.Abs(v); size < 1e-3 {
		format = 'e'
	} else if size < 1e8 {
		format = 'f'
	}
	label := strconv.FormatFloat(v, format, -1, 64)
	return strings.NewReplacer("e-0", "e−", "e+0", "e", "e+", "e", "-", "−").Replace(label)
}

// roundUp returns the least of …, 1, 2, 5, 10, 20, … that is at least v.
func roundUp(v float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(v)))
	for _, multiple := range []float64{1, 2, 5} {
		if multiple*power >= v {
			return multiple * power
		}
	}
	return 10 * power
}
