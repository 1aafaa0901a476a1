package trace

import (
	"slices"
	"strconv"
	"strings"

	"adalnet/problem/scenario/internal/table"
)

// isPosition reports whether a column is named by its number, counted from 1.
func isPosition(name string) bool {
	n, err := strconv.Atoi(name)
	return err == nil && n > 0
}

// guessColumns takes three columns as sender, receiver and a rate or an RSSI, if
// the values allow only that. A keyword may come first, as in TOSSIM's gain tables.
func guessColumns(shape table.Shape, c Columns) (_ Columns, ok bool) {
	first := shape.Width() - 3
	if c.Sender != "" || c.Receiver != "" || first != 0 && first != 1 {
		return c, false
	}
	var values []float64
	for _, row := range shape.Rows {
		if len(row) != shape.Width() || first == 1 && row[0] == "noise" {
			continue
		}
		value, err := strconv.ParseFloat(strings.Replace(row[first+2], ",", ".", 1), 64)
		if err != nil || first == 1 && row[0] != "gain" || isMeasurement(row[first]) || isMeasurement(row[first+1]) {
			return c, false
		}
		values = append(values, value)
	}
	c.Sender, c.Receiver = strconv.Itoa(first+1), strconv.Itoa(first+2)
	switch last := strconv.Itoa(first + 3); {
	case len(values) == 0:
		return c, false
	case c.Rate != "" || c.RSSI != "" || c.ETX != "":
	case slices.Min(values) >= 0 && slices.Max(values) <= 1:
		c.Rate = last
	case slices.Max(values) <= 0:
		c.RSSI = last
	default:
		return c, false
	}
	return c, true
}

// isMeasurement reports whether a cell is a number or a time that would not name a node.
func isMeasurement(cell string) bool {
	if v, err := strconv.ParseFloat(cell, 64); err == nil {
		return v < 0 || v != float64(int64(v)) && strings.Contains(cell, ".")
	}
	_, err := new(table.Clock).Parse([]byte(cell))
	return err == nil && strings.Contains(cell, ":") && strings.Count(cell, ":") <= 3
}
