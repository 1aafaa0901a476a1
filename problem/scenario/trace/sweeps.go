package trace

import (
	"cmp"
	"maps"
	"math"
	"slices"
)

// alignByTime finds the sweeps of each channel from the times of its rows, and
// then, in the same way, which sweeps of different channels belong together.
func (g *log) alignByTime() {
	channels := g.byChannel()
	starts := make([]*series, len(channels)) // a record for each sweep of a channel
	for c, links := range channels {
		starts[c] = &series{records: numberSweeps(links)}
	}
	if len(channels) == 1 {
		return
	}
	cutAtPauses(starts, rhythmOf(starts))
	for c, links := range channels {
		for _, s := range links {
			for i := range s.records {
				s.records[i].sweep = starts[c].records[s.records[i].sweep].sweep
			}
		}
	}
}

// numberSweeps numbers from 0 the sweeps of series that are sorted by time, and
// returns a record with the start of each.
func numberSweeps(all []*series) []record {
	pace := rhythmOf(all)
	starts := cutAtPauses(all, pace)
	if keepOwnClocks(all, pace.period) {
		starts = countPeriods(all, starts[0].time, pace.period)
	}
	return starts
}

// rhythm sums up the times between two rows of a series. It is zero if hardly
// any series has two, since a few that were measured again set no pace.
type rhythm struct {
	period int64 // the median
	echo   int64 // a row that follows this soon repeats a measurement, and starts no sweep
}

func rhythmOf(all []*series) rhythm {
	var gaps []int64
	for _, s := range all {
		for i := 1; i < len(s.records); i++ {
			if gap := s.records[i].time - s.records[i-1].time; gap > 0 {
				gaps = append(gaps, gap)
			}
		}
	}
	if len(gaps) <= len(all)/50 {
		return rhythm{}
	}
	period := median(gaps)
	return rhythm{period, gaps[len(gaps)/10] / 10}
}

// moment is a time at which there are rows.
type moment struct {
	time     int64
	previous int64 // the latest earlier row of any series that has one now, or noTime
}

func momentsOf(all []*series, echo int64) []moment {
	rows := 0
	for _, s := range all {
		rows += len(s.records)
	}
	moments := make([]moment, 0, rows)
	for _, s := range all {
		previous := int64(noTime)
		for _, rec := range s.records {
			m := moment{rec.time, previous}
			if previous != noTime && rec.time-previous <= echo {
				m.previous = noTime
			}
			moments, previous = append(moments, m), rec.time
		}
	}
	slices.SortFunc(moments, func(a, b moment) int {
		return cmp.Or(cmp.Compare(a.time, b.time), cmp.Compare(b.previous, a.previous))
	})
	return slices.CompactFunc(moments, func(a, b moment) bool { return a.time == b.time })
}

// cutAtPauses cuts time into sweeps that hold no series twice. Each cut costs one
// period and earns the pause that it falls in, and the cheapest set of cuts wins:
// so sweeps are few and short. A pause counts double before a row of the series
// that opened the log, which settles ties in a schedule that never rests.
//
// This is a shortest path over moments. The moments at which a sweep ending now
// may have started form a sliding window, so a monotone queue makes it linear.
func cutAtPauses(all []*series, pace rhythm) (starts []record) {
	moments := momentsOf(all, pace.echo)
	opening := all[slices.IndexFunc(all, func(s *series) bool { return s.records[0].time == moments[0].time })].records
	// By moment, for the best cuts that start a sweep there: their cost, and the cut before.
	cost, before := make([]float64, len(moments)), make([]int32, len(moments))
	before[0] = none
	queue := []int32{0} // moments at which the current sweep may have started, best first
	for m := int32(1); int(m) < len(moments) && pace.period > 0; m++ {
		now := moments[m]
		pause := float64(now.time - moments[m-1].time)
		for len(opening) > 1 && opening[0].time < now.time {
			opening = opening[1:]
		}
		if opening[0].time == now.time {
			pause *= 2
		}
		cost[m], before[m] = cost[queue[0]]+float64(pace.period)-pause, queue[0]
		for len(queue) > 0 && cost[queue[len(queue)-1]] >= cost[m] {
			queue = queue[:len(queue)-1]
		}
		queue = append(queue, m)
		for moments[queue[0]].time <= now.previous {
			queue = queue[1:]
		}
	}
	for m := queue[0]; m != none; m = before[m] {
		starts = append(starts, record{time: moments[m].time})
	}
	slices.Reverse(starts)
	for _, s := range all {
		for i, rec := range s.records {
			later, _ := slices.BinarySearchFunc(starts, rec.time+1, func(start record, t int64) int { return cmp.Compare(start.time, t) })
			s.records[i].sweep = int32(later - 1)
		}
	}
	return starts
}

// keepOwnClocks recognises nodes that report at a steady period but not in step.
// No cut in time suits them all, and some seem to skip a sweep although they did not.
func keepOwnClocks(all []*series, period int64) bool {
	gaps, steady, wronged := 0, 0, false
	for _, s := range all {
		for i := 1; i < len(s.records) && period > 0; i++ {
			periods := float64(s.records[i].time-s.records[i-1].time) / float64(period)
			if gaps++; math.Abs(periods-max(1, math.Round(periods))) < 0.25 {
				steady++
			}
			wronged = wronged || periods < 1.5 && s.records[i].sweep > s.records[i-1].sweep+1
		}
	}
	return wronged && steady >= gaps-gaps/10
}

// countPeriods advances each series by as many sweeps as periods have passed, and
// closes up the sweeps in which there is no row at all.
func countPeriods(all []*series, origin, period int64) (starts []record) {
	each := func(visit func(rec *record, periods int64)) {
		for _, s := range all {
			periods := (s.records[0].time - origin) / period
			for i := range s.records {
				if i > 0 {
					periods += (s.records[i].time - s.records[i-1].time + period/2) / period
				}
				visit(&s.records[i], periods)
			}
		}
	}
	sweepOf := map[int64]int32{}
	each(func(_ *record, periods int64) { sweepOf[periods] = 0 })
	for sweep, periods := range slices.Sorted(maps.Keys(sweepOf)) {
		sweepOf[periods] = int32(sweep)
		starts = append(starts, record{time: origin + periods*period})
	}
	each(func(rec *record, periods int64) { rec.sweep = sweepOf[periods] })
	return starts
}
