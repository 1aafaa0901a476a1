package scenario

import (
	"adalnet/problem"
	"adalnet/problem/scenario/internal/table"
)

// costColumn is the node table's column of site costs. Tables may have any column
// of their own, so one of this name that holds something else is no error.
type costColumn struct {
	index    int
	unusable error // the first reason why the column cannot be costs
}

func findCosts(in *table.Reader) costColumn {
	costs := costColumn{index: table.Absent}
	for column, name := range in.Header {
		if table.Key(name) != "cost" {
			continue
		}
		if costs.index != table.Absent {
			costs.unusable = in.Errorf(`the header has the column "cost" more than once`)
		}
		costs.index = column
	}
	return costs
}

// read returns the cost in the current row, or nil if it has none.
func (c *costColumn) read(in *table.Reader) *float64 {
	if c.unusable != nil || in.Blank(c.index) {
		return nil
	}
	cost, err := in.Amount(c.index)
	if err == nil && (cost < 0 || cost > problem.MaxWeight) {
		err = in.CellError(c.index, "is not from 0 to %g", problem.MaxWeight)
	}
	c.unusable = err
	return &cost
}
