package trace

import (
	"cmp"
	"slices"
)

// dropSummaries removes each row for several channels that comes with rows for
// single ones. It is then their mean, and says nothing of the channels that they
// leave out.
func (r *reader) dropSummaries() {
	singles := map[int32][]int32{} // lists of one channel, by link
	for key := range r.seriesIndex {
		if len(r.channelLists[key[1]]) == 1 {
			singles[key[0]] = append(singles[key[0]], key[1])
		}
	}
	summaries := map[int32]bool{} // by row
	for key, s := range r.seriesIndex {
		channels := r.channelLists[key[1]]
		if len(channels) == 1 || r.kind == packets {
			continue
		}
		var parts []record
		for _, list := range singles[s.link] {
			if len(channels) == 0 || slices.Contains(channels, r.channelLists[list][0]) {
				parts = append(parts, r.seriesIndex[[2]int32{s.link, list}].records...)
			}
		}
		r.markSummaries(s.records, parts, summaries)
	}
	if len(summaries) > 0 {
		dropped := r.dropRecords(func(_ []float64, rec record) bool { return summaries[rec.row] })
		r.dropf("%s that sum up several channels, which have rows of their own", count(dropped, "row"))
	}
}

// markSummaries gives each part to the row that comes before it, or to the one after
// it if the log writes its summaries last.
func (r *reader) markSummaries(rows, parts []record, summaries map[int32]bool) {
	if len(parts) == 0 {
		return
	}
	byTime := func(a, b record) int { return cmp.Compare(r.moment(a), r.moment(b)) }
	rows = slices.SortedFunc(slices.Values(rows), byTime)
	last := byTime(rows[0], slices.MinFunc(parts, byTime)) > 0 && byTime(rows[len(rows)-1], slices.MaxFunc(parts, byTime)) >= 0
	taken := map[int64]bool{}
	for _, part := range parts {
		i, found := slices.BinarySearchFunc(rows, part, byTime)
		if !found && !last {
			i = max(0, i-1)
		}
		taken[r.moment(rows[i])] = true
	}
	for _, rec := range rows {
		if taken[r.moment(rec)] {
			summaries[rec.row] = true
		}
	}
}
