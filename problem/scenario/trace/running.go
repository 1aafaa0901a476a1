package trace

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"adalnet/problem/scenario/internal/table"
)

// runningCounters returns the log's counters if they run on, and nil if they number bursts.
func (g *log) runningCounters() []*counter {
	if g.Align == ByNumber {
		return nil
	}
	_, highest, size := g.counters()
	if highest == none || !g.frameCounters && g.fitBursts(size) {
		return nil
	}
	bySender := map[int32][]reception{}
	for _, s := range g.series {
		for _, rec := range s.records {
			if from := g.links[s.link].from; rec.packet != none {
				bySender[from] = append(bySender[from], reception{record: rec, channel: s.channel, link: s.link})
			}
		}
	}
	var counters []*counter
	for _, from := range slices.Sorted(maps.Keys(bySender)) {
		counters = append(counters, g.countersOf(bySender[from])...)
	}
	if g.frameCounters || g.runOn(counters, highest, size) {
		return counters
	}
	return nil
}

// fitBursts reports whether nearly all packets have a number within a burst of this size.
func (g *log) fitBursts(size int32) bool {
	beyond := 0
	for _, s := range g.series {
		for _, rec := range s.records {
			if rec.packet > size {
				beyond++
			}
		}
	}
	return size > 0 && beyond <= g.rows/10
}

// runOn tells running counters from those of bursts. In bursts, every sender goes
// through the same numbers on one channel in a short time. Either most bursts are
// nearly whole, or chance explains the numbers that are missing at their ends.
func (g *log) runOn(counters []*counter, highest, size int32) bool {
	var missing, explained float64
	var lengths []int64
	lowest, whole := highest, 0
	for _, c := range counters {
		if c.wraps > 0 || c.hops() {
			return true
		}
		for _, s := range c.sessions {
			atEnds := float64(highest) - float64(s.last.packet) + float64(max(0, s.first.packet-1))
			if missing += atEnds; atEnds <= float64(highest)/10 {
				whole++
			}
			// If losses are independent, each end misses about lost / heard numbers. This allows twice that.
			heard := float64(c.distinct(s.first.frame, s.last.frame+1))
			lostShare := 1 - heard/float64(s.last.frame-s.first.frame+2)
			explained += float64(highest) * (0.05 + 4*lostShare/(heard+1))
			lowest, lengths = min(lowest, s.first.packet), append(lengths, s.last.time-s.first.time)
		}
	}
	const longestBurst = 10 * time.Minute
	long := size == 0 && g.untimed.rows == 0 && median(lengths) > int64(cmp.Or(g.Interval, longestBurst))
	mostlyWhole := len(lengths) >= 2*len(counters) && 3*whole > 2*len(lengths)
	return long || missing > explained && !mostlyWhole || lowest > max(1, highest/2)
}

// hops reports whether the channel often changes while the counter goes up.
func (c *counter) hops() bool {
	changes := 0
	for i, r := range c.heard[1:] {
		if r.channel != c.heard[i].channel && r.packet > c.heard[i].packet {
			changes++
		}
	}
	return changes > len(c.sessions) && 4*changes > c.distinct(math.MinInt64, math.MaxInt64)
}

// countersOf numbers the frames of a sender. They have one counter, unless that
// would have to start again far more often than one for each link.
func (g *log) countersOf(heard []reception) []*counter {
	timed := g.untimed.rows == 0
	slices.SortFunc(heard, func(a, b reception) int {
		if timed && a.time != b.time {
			return cmp.Compare(a.time, b.time)
		}
		return cmp.Compare(a.row, b.row)
	})
	byLink, turns := map[int32][]reception{}, 0
	for i, r := range heard {
		if byLink[r.link] = append(byLink[r.link], r); i == 0 || r.link != heard[i-1].link {
			turns++
		}
	}
	shared := g.newCounter(heard)
	if len(shared.sessions) == 1 || len(byLink) == 1 {
		return []*counter{shared}
	}
	var own []*counter
	sessions := 0
	for _, link := range slices.Sorted(maps.Keys(byLink)) {
		own = append(own, g.newCounter(byLink[link]))
		sessions += len(own[len(own)-1].sessions)
	}
	switch {
	case !timed && turns == len(byLink): // the logs of several receivers, one after another
		longest := slices.MaxFunc(own, func(a, b *counter) int { return len(a.heard) - len(b.heard) })
		joined := &counter{sessions: longest.sessions, wraps: longest.wraps}
		for _, c := range own {
			joined.heard = append(joined.heard, c.heard...)
		}
		joined.sortByFrame()
		return []*counter{joined}
	case len(shared.sessions) > 2*sessions:
		return own
	}
	return []*counter{shared}
}

// checkSequence notices that numbers which are not those of sweeps may be a packet
// counter: they often go up by one, and their gaps would be losses.
func (g *log) checkSequence() {
	if g.sequenceName == "" || g.Measure != RSSI {
		return
	}
	var steps, ones, skipped int64
	for _, s := range g.series {
		for i := 1; i < len(s.records); i++ {
			step := int64(s.records[i].sweep - s.records[i-1].sweep)
			if step > 0 {
				steps, skipped = steps+1, skipped+step-1
			}
			if step == 1 {
				ones++
			}
		}
	}
	if 20*skipped > steps && 10*ones > steps {
		g.warnf("the %d numbers that column %s skips are not counted as losses: if it counts each sender's packets, use --packet-column %[2]s",
			skipped, table.Quote(g.sequenceName))
	}
}
