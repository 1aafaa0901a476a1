package xlsx

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"adalnet/problem/scenario/internal/table/xmlscan"
)

// style is what a number stands for. Only the format of its cell tells.
type style uint8

const (
	plain style = iota
	percent
	date
	duration
)

func (w *Workbook) readStyles() error {
	custom := map[string]style{}
	return w.scan("/xl/styles.xml", func(s *xmlscan.Scanner) {
		switch id := s.Up(0).Attr("numFmtId"); {
		case s.At("numFmts", "numFmt"):
			custom[id] = styleOfCode(s.Up(0).Attr("formatCode"))
		case s.At("cellXfs", "xf"):
			style, ok := custom[id]
			if !ok {
				style = builtInStyle(id)
			}
			w.styles = append(w.styles, style)
		}
	})
}

func builtInStyle(id string) style {
	switch n, _ := strconv.Atoi(id); { // what is no number is 0, the general format
	case n == 9 || n == 10:
		return percent
	case n == 46:
		return duration
	case n >= 14 && n <= 22, n >= 27 && n <= 36, n >= 45 && n <= 58:
		return date
	}
	return plain
}

// literals matches what a format shows as it stands, and its colours and locales.
var literals = regexp.MustCompile(`"[^"]*"|[\\_*].|\[[^\]]*\]`)

func styleOfCode(code string) style {
	code = strings.ToLower(code)
	switch symbols := literals.ReplaceAllString(code, ""); {
	case strings.HasPrefix(code, "[h") || strings.HasPrefix(code, "[mm]") || strings.HasPrefix(code, "[s"):
		return duration
	case strings.Contains(symbols, "%"):
		return percent
	case strings.ContainsAny(symbols, "ymdhs") && symbols != "standard":
		return date
	}
	return plain
}

// formatNumber keeps the 15 digits that a spreadsheet does, whatever the cell shows.
func (w *Workbook) formatNumber(v float64, style style) string {
	const secondsPerDay, lastDay = 86400, 100_000
	switch {
	case style == percent:
		return w.formatNumber(100*v, plain) + "%"
	case style == duration:
		return w.formatNumber(math.Round(v*secondsPerDay*1e3)/1e3, plain)
	case style != date || !(v >= 0 && v < lastDay):
		return strconv.FormatFloat(v, 'g', 15, 64)
	}
	origin := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
	if w.from1904 {
		origin = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	layout := "2006-01-02 15:04:05.999"
	if v < 1 {
		layout = "15:04:05.999"
	} else if v == math.Trunc(v) {
		layout = time.DateOnly // so that a column with the time of day can complete it
	}
	return origin.Add(time.Duration(math.Round(v*secondsPerDay*1e3)) * time.Millisecond).Format(layout)
}
