package trace

import (
	"cmp"
	"slices"
)

// isPadding reports whether a measurement is a 0 with no sign that anything was sent.
func isPadding(rec record) bool { return rec.rate == 0 && rec.sent == 0 }

// markPadding prepares a logged rate for [isPadding].
func (r *reader) markPadding(rec *record) {
	isZero := func(column int) bool {
		v, err := r.in.Number(column)
		return err == nil && v == 0
	}
	bare := false
	switch {
	case rec.rate != 0:
		r.sentStated = r.sentStated || rec.rate > 0 && !r.in.Blank(r.anySent) && !isZero(r.anySent)
	case r.in.Blank(r.anySent):
		bare = r.in.Blank(r.anyRSSI) || isZero(r.anyRSSI)
	default:
		bare = isZero(r.anySent)
	}
	if bare {
		rec.sent = 0
		r.bareZeros++
	}
}

// dropPadding removes the rows of 0 from a log that was padded with them. They say
// no more than a missing row does, and their times are made up. One stays if it is
// the only sign that a channel was visited.
func (r *reader) dropPadding() {
	if r.bareZeros == 0 {
		return
	}
	contradicted := r.contradictedZeros()
	throughout := r.sentStated || r.kind == k7 && (len(contradicted) > 0 || r.padsAllChannelsAtOnce())
	measured := map[slot]bool{}
	var lengths []int
	for key, s := range r.seriesIndex {
		lengths = append(lengths, len(s.records))
		for _, rec := range s.records {
			if channels := r.channelLists[key[1]]; len(channels) == 1 && !isPadding(rec) {
				measured[slot{rec.sweep, channels[0]}] = true
			}
		}
	}
	dropped := r.dropRecords(func(channels []float64, rec record) bool {
		return contradicted[rec.row] || throughout && isPadding(rec) && (len(channels) != 1 || measured[slot{rec.sweep, channels[0]}])
	})
	if dropped > 0 {
		r.dropf("%s of 0 that pad the log; a missing row says the same", count(dropped, "row"))
	}
	if dropped > 0 && throughout {
		r.Missing, r.missingKnown = cmp.Or(r.Missing, Zero), true
		if len(r.channelsInUse()) == 0 {
			r.paddedTo = median(lengths)
		}
	}
}

// contradictedZeros returns the rows of bare zeros that have the moment of a measured
// row of their series. It finds none if moments are too coarse to keep measured rows apart.
func (r *reader) contradictedZeros() (rows map[int32]bool) {
	rows = map[int32]bool{}
	for _, s := range r.seriesIndex {
		measured := map[int64]bool{}
		for _, rec := range s.records {
			if rec.rate > 0 {
				if measured[r.moment(rec)] || r.untimed.rows > 0 && rec.sweep == none {
					return nil
				}
				measured[r.moment(rec)] = true
			}
		}
		for _, rec := range s.records {
			if isPadding(rec) && measured[r.moment(rec)] {
				rows[rec.row] = true
			}
		}
	}
	return rows
}

// padsAllChannelsAtOnce reports whether a trace that goes channel by channel has bare zeros for several.
func (r *reader) padsAllChannelsAtOnce() bool {
	single, several := false, false
	for key, s := range r.seriesIndex {
		if len(r.channelLists[key[1]]) == 1 {
			single = true
		} else {
			several = several || slices.ContainsFunc(s.records, isPadding)
		}
	}
	return single && several
}

// restoreSilentSweeps makes room, in the longest pauses, for the sweeps in which
// nobody heard anything, and of which only the amount of padding tells.
func (g *log) restoreSilentSweeps() {
	if g.paddedTo == 0 {
		return
	}
	samples := g.heardSamples()
	if len(samples) < 2 || len(samples) >= g.paddedTo {
		return
	}
	pauses := make([]int64, len(samples)-1)
	for i := range pauses {
		pauses[i] = samples[i+1].start - samples[i].start
	}
	sorted := slices.Sorted(slices.Values(pauses))
	silent, usual := g.paddedTo-len(samples), max(1, median(sorted))
	shortest := max(sorted[max(0, len(sorted)-silent)], usual/2*3)
	renumbered, added := map[int32]int32{samples[0].sweep: 0}, 0
	for i, pause := range pauses {
		if pause >= shortest {
			added += int(min(int64(silent-added), max(1, (pause+usual/2)/usual-1)))
		}
		renumbered[samples[i+1].sweep] = int32(i + 1 + added)
	}
	for _, s := range g.series {
		for i := range s.records {
			s.records[i].sweep = renumbered[s.records[i].sweep]
		}
	}
}

// dropRecords removes the records that it is told to, and counts them.
func (r *reader) dropRecords(drops func(channels []float64, rec record) bool) (dropped int) {
	for key, s := range r.seriesIndex {
		before := len(s.records)
		s.records = slices.DeleteFunc(s.records, func(rec record) bool { return drops(r.channelLists[key[1]], rec) })
		if dropped += before - len(s.records); len(s.records) == 0 {
			delete(r.seriesIndex, key)
		}
	}
	return dropped
}
