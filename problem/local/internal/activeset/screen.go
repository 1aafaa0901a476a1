package activeset

import (
	"math"
	"slices"
)

// watchSize is how many samples a screen can watch: one block of the kernel.
const watchSize = 16

// screen spares most solves a pass over all samples. A full pass copies out the
// samples nearest the threshold and notes how far off the rest are. Rates lie in
// [0, 1], so until the point has moved that far, only the copied ones can be violated.
type screen struct {
	reach   float64 // a full pass watches the samples within this of the threshold
	clear   float64 // every unwatched sample was at least this far off; 0 if unknown
	base    float64 // the excess at x = 0, less the threshold, at that pass
	watched int
	samples [watchSize]int32
	sides   [watchSize]int8
	columns []watchedColumn // the support at that pass
	terms   []term
}

type watchedColumn struct {
	column int32
	scale  float64 // Sign·x at that pass
	rates  [watchSize]float64
}

const (
	firstReach = 0.02
	leastReach = 1e-6
	passBlock  = 128 // samples that a full pass scores at once
)

func newScreen(p Problem) screen {
	if p.Samples == 0 {
		return screen{}
	}
	return screen{columns: make([]watchedColumn, 0, len(p.Columns)), terms: make([]term, 0, len(p.Columns))}
}

// note keeps up with a sample that changed sides.
func (w *screen) note(sample int, side int8) {
	if i := slices.Index(w.samples[:w.watched], int32(sample)); i >= 0 {
		w.sides[i] = side
	} else {
		w.clear = 0
	}
}

// mostViolatedSample returns a sample on the wrong side of the threshold, or noRow.
func (s *Solver) mostViolatedSample(threshold float64) int {
	base := s.Offset - threshold
	shares := 0
	for _, l := range s.support {
		if int(l) < len(s.Columns) {
			c := &s.Columns[l]
			base -= c.Sign * c.Shift * s.point[l]
			shares++
		}
	}
	if row, settled := s.checkWatched(base, shares); settled {
		return row
	}
	if s.Samples >= manySamples {
		return s.mostViolatedOfMany(base)
	}
	return s.checkAll(base)
}

// checkWatched looks at the watched samples, and reports whether that settles it.
func (s *Solver) checkWatched(base float64, shares int) (row int, settled bool) {
	w := &s.screen
	if w.watched == 0 && w.clear == 0 {
		return noRow, false
	}
	terms := w.terms[:0]
	rise, fall := base-w.base, w.base-base // the most that any excess can have moved
	for i := range w.columns {
		c := &w.columns[i]
		scale := 0.0
		if s.supported[c.column] {
			scale = s.Columns[c.column].Sign * s.point[c.column]
			terms = append(terms, term{&c.rates[0], scale})
		}
		moved := scale - c.scale
		size := math.Abs(moved)
		rise += (size + moved) / 2
		fall += (size - moved) / 2
	}
	if len(terms) < shares {
		return noRow, false // the support has grown
	}
	var scores [watchSize]float64
	if worst := score(scores[:], w.sides[:], terms, 0, base); worst > s.tolerance {
		return int(w.samples[slices.Index(scores[:], worst)]), true
	}
	return noRow, rise < w.clear && fall < w.clear
}

// supportTerms returns the columns that have a share, at the current point.
func (s *Solver) supportTerms() []term {
	terms := s.screen.terms[:0]
	for _, l := range s.support {
		if int(l) < len(s.Columns) {
			terms = append(terms, term{&s.Columns[l].Rates[0], s.Columns[l].Sign * s.point[l]})
		}
	}
	return terms
}

// checkAll looks at every sample, and chooses anew which to watch.
func (s *Solver) checkAll(base float64) (row int) {
	w, terms := &s.screen, s.supportTerms()
	var buffer [passBlock]float64
	row, worst, near := noRow, s.tolerance, 0
	for from := 0; from < s.Samples; from += len(buffer) {
		scores := buffer[:min(len(buffer), s.Samples-from)]
		largest := score(scores, s.side[from:], terms, from, base)
		if largest > worst {
			row, worst = from+slices.Index(scores, largest), largest
		}
		if limit := -w.reach; largest >= limit && near <= watchSize {
			for n, v := range scores {
				if v >= limit {
					w.samples[min(near, watchSize-1)] = int32(from + n)
					near++
				}
			}
		}
	}
	s.watch(near, base)
	return row
}

// watch copies out the near samples that a pass found, and steers the reach so
// that the next pass finds about as many as fit.
func (s *Solver) watch(near int, base float64) {
	w := &s.screen
	w.base, w.clear, w.watched = base, w.reach, near
	switch {
	case near > watchSize:
		w.reach, w.clear, w.watched = max(leastReach, w.reach/2), 0, 0
		return
	case near < watchSize/2:
		w.reach = min(1, w.reach*1.5)
	}
	samples := w.samples[:near]
	clear(w.sides[:])
	for i, n := range samples {
		w.sides[i] = s.side[n]
	}
	w.columns = w.columns[:0]
	for _, l := range s.support {
		if int(l) < len(s.Columns) {
			w.columns = w.columns[:len(w.columns)+1]
			c, rates := &w.columns[len(w.columns)-1], s.Columns[l].Rates
			c.column, c.scale = l, s.Columns[l].Sign*s.point[l]
			for i, n := range samples {
				c.rates[i] = rates[n]
			}
		}
	}
}
