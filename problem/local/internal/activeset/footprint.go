package activeset

import "adalnet/problem/footprint"

// Footprint lists what a solve reads while the active set holds.
func (s *Solver) Footprint(set *footprint.Set) {
	footprint.Add(set, s)
	footprint.AddSlice(set, s.vectors)
	footprint.AddSlice(set, s.factors.basis[:len(s.active)*s.size])
	footprint.AddSlice(set, s.factors.lower[:len(s.active)*(len(s.active)-1)/2])
	footprint.AddSlice(set, s.support)
	footprint.AddSlice(set, s.supported)
	footprint.AddSlice(set, s.active)
	footprint.AddSlice(set, s.Columns)
	footprint.AddSlice(set, s.Constraints)
	for _, c := range s.Constraints {
		footprint.AddSlice(set, c.Coefficients)
	}
	footprint.AddSlice(set, s.screen.columns)
	footprint.AddSlice(set, s.screen.terms[:len(s.screen.columns)])
}
