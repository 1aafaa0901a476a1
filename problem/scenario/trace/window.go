package trace

import (
	"cmp"
	"math"
	"strconv"
	"time"

	"adalnet/problem"
	"adalnet/problem/scenario/internal/table"
)

// formatTime writes a time as the filters take it.
func (g *log) formatTime(nanoseconds int64) string {
	switch g.timeKind {
	case table.Elapsed:
		return strconv.FormatFloat(float64(nanoseconds)/float64(cmp.Or(g.clock.Unit, time.Second)), 'f', -1, 64)
	case table.TimeOfDay:
		return time.Unix(0, nanoseconds).UTC().Format("15:04:05.999999999")
	}
	return time.Unix(0, nanoseconds).UTC().Format("2006-01-02 15:04:05.999999999")
}

// window is the span of time from its start up to, but without, its end.
type window struct{ start, end int64 }

func (w window) contains(t int64) bool { return w.start <= t && t < w.end }

func (g *log) window() (window, error) {
	bound := func(option, text string, otherwise int64) (int64, error) {
		if text == "" {
			return otherwise, nil
		}
		stamp, err := g.clock.Parse([]byte(text))
		if err == nil && stamp.Kind == table.Guessed {
			return 0, problem.Invalidf("%s %q may have its day or its month first: write it as 2024-01-31", option, text)
		}
		if err != nil {
			return 0, problem.Invalidf("%s %q %v", option, text, err)
		}
		return stamp.Nanoseconds, nil
	}
	start, errStart := bound("from", g.From, math.MinInt64)
	end, errEnd := bound("until", g.Until, math.MaxInt64)
	return window{start, end}, cmp.Or(errStart, errEnd)
}
