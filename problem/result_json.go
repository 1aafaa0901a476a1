package problem

import (
	"encoding/json"
	"math"
)

type plainResult Result

// resultJSON shadows the figures that can be infinite, which JSON cannot hold.
type resultJSON struct {
	Format     int      `json:"format"`
	Status     Status   `json:"status"`
	Objective  *float64 `json:"objective"`
	LowerBound *float64 `json:"lower_bound"`
	Gap        *float64 `json:"gap"`
	// SelectionBound is left out if infinite.
	SelectionBound *float64 `json:"selection_bound,omitempty"`
	*plainResult
}

// MarshalJSON writes infinite figures as null.
func (r Result) MarshalJSON() ([]byte, error) {
	finite := func(v float64) *float64 {
		if math.IsInf(v, 0) || math.IsNaN(v) {
			return nil
		}
		return &v
	}
	if r.SelectionBound != nil {
		r.SelectionBound = finite(*r.SelectionBound)
	}
	return json.Marshal(resultJSON{
		r.Format, r.Status, finite(r.Objective), finite(r.LowerBound), finite(r.Gap), r.SelectionBound, (*plainResult)(&r),
	})
}

// UnmarshalJSON is the inverse of [Result.MarshalJSON].
func (r *Result) UnmarshalJSON(data []byte) error {
	shadow := resultJSON{plainResult: (*plainResult)(r)}
	if err := json.Unmarshal(data, &shadow); err != nil {
		return err
	}
	orInfinite := func(v *float64, sign int) float64 {
		if v == nil {
			return math.Inf(sign)
		}
		return *v
	}
	r.Format, r.Status, r.SelectionBound = shadow.Format, shadow.Status, shadow.SelectionBound
	r.Objective, r.Gap = orInfinite(shadow.Objective, 1), orInfinite(shadow.Gap, 1)
	r.LowerBound = orInfinite(shadow.LowerBound, -1)
	if r.Status == Infeasible {
		r.LowerBound = math.Inf(1)
	}
	return nil
}
