package trace

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"
)

// reception is a packet that arrived intact on one link.
type reception struct {
	record
	frame   int64 // its place among all that the counter numbered
	channel float64
	link    int32
}

// session is a stretch in which a counter ran on without starting again.
type session struct{ first, last reception }

// counter is the packets that one counter numbered: as a rule, those of a sender.
type counter struct {
	heard    []reception
	sessions []session
	wraps    int

	modulus int64 // at which it would wrap
	period  int64 // the usual time from one frame to the next, or 0 if unknown
}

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
// through the same numbers on one channel in a short time, and chance explains
// those that are missing at either end.
func (g *log) runOn(counters []*counter, highest, size int32) bool {
	var missing, explained float64
	var lengths []int64
	lowest, hops, steps := highest, 0, 0
	for _, c := range counters {
		if c.wraps > 0 {
			return true
		}
		for i, r := range c.heard[1:] {
			if steps++; r.channel != c.heard[i].channel && r.frame != c.heard[i].frame && r.packet > c.heard[i].packet {
				hops++
			}
		}
		for _, s := range c.sessions {
			heard := c.distinct(s.first.frame, s.last.frame+1)
			missing += float64(highest - s.last.packet + max(0, s.first.packet-1))
			explained += float64(highest) * (0.05 + 4*(1-float64(heard)/float64(s.last.frame-s.first.frame+2))/float64(heard+1))
			lowest, lengths = min(lowest, s.first.packet), append(lengths, s.last.time-s.first.time)
		}
	}
	const longestBurst = 10 * time.Minute
	long := size == 0 && g.untimed.rows == 0 && median(lengths) > int64(cmp.Or(g.Interval, longestBurst))
	return long || missing > explained || lowest > max(1, highest/2) || 4*hops > steps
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

func (g *log) newCounter(heard []reception) *counter {
	c := &counter{heard: heard, modulus: 1 << 31} // all that a record keeps of 32 bits
	switch highest := slices.MaxFunc(heard, byPacket).packet; {
	case highest < 1<<8 && !g.frameCounters:
		c.modulus = 1 << 8
	case highest < 1<<16:
		c.modulus = 1 << 16
	}
	if g.untimed.rows > 0 {
		restoreOrder(heard)
	} else {
		for moment := range runs(heard, func(run []reception, next reception) bool { return next.time != run[0].time }) {
			restoreOrder(moment)
		}
		c.findPeriod()
	}
	c.numberFrames()
	c.sortByFrame()
	return c
}

func byPacket(a, b reception) int { return cmp.Compare(a.packet, b.packet) }

// restoreOrder is for packets that no time puts in order, and that were written
// newest first, or shuffled.
func restoreOrder(heard []reception) {
	up, down := 0, 0
	for i, r := range heard[1:] {
		if r.packet > heard[i].packet {
			up++
		} else if r.packet < heard[i].packet {
			down++
		}
	}
	if down > 3*up {
		slices.Reverse(heard)
	} else if 3*down > up && down > 1 {
		slices.SortStableFunc(heard, byPacket)
	}
}

func (c *counter) findPeriod() {
	var periods []int64
	start := c.heard[0] // the first copy of the frame before
	for _, r := range c.heard[1:] {
		if r.packet > start.packet {
			periods = append(periods, (r.time-start.time)/int64(r.packet-start.packet))
		}
		if r.packet != start.packet {
			start = r
		}
	}
	if len(periods) > 0 {
		c.period = median(periods)
	}
}

// numberFrames follows the counter through its wraps and restarts. What was sent
// between two sessions is not known, so their frames follow on without a gap.
func (c *counter) numberFrames() {
	c.heard[0].frame = int64(c.heard[0].packet)
	c.sessions = []session{{c.heard[0], c.heard[0]}}
	latest := map[int32]int64{} // frame, by link
	for i := range c.heard {
		r, current := &c.heard[i], &c.sessions[len(c.sessions)-1]
		ahead := int64(r.packet - current.last.packet)
		if c.wraps > 0 && ahead > c.modulus-maxLate {
			ahead -= c.modulus
		}
		r.frame = current.last.frame + ahead
		elapsed := float64(r.time - current.last.time)
		switch {
		case ahead == 0:
		case ahead < 0 && c.isLate(i, *current, latest):
		case ahead > 0 && c.couldSkip(ahead, elapsed):
			current.last = *r
		case ahead < 0 && c.couldWrap(ahead+c.modulus, elapsed):
			r.frame += c.modulus
			current.last = *r
			c.wraps++
		default:
			r.frame = current.last.frame + 1
			c.sessions = append(c.sessions, session{*r, *r})
		}
		latest[r.link] = max(latest[r.link], r.frame)
	}
}

// maxLate is by how many frames a packet may be overtaken, or a receiver's clock be off.
const maxLate = 32

// isLate tells a packet that was overtaken from the first of a new session. It is
// the newest on its link, or the counter soon goes on where it was.
func (c *counter) isLate(i int, current session, latest map[int32]int64) bool {
	r, last := c.heard[i], current.last
	if last.frame-r.frame > maxLate || len(c.sessions) > 1 && r.frame < current.first.frame {
		return false
	}
	if r.frame >= latest[r.link] && r.link != last.link && (c.period == 0 || r.time-last.time <= 2*c.period) {
		return true
	}
	const mostInARow = 3
	others := 0
	for _, next := range c.heard[i+1 : min(i+maxLate, len(c.heard))] {
		if next.packet > last.packet {
			return true
		}
		if next.link == r.link && next.packet != r.packet {
			if others++; others == mostInARow {
				break
			}
		}
	}
	return c.period > 0 && r.time-last.time < c.period/4
}

// couldSkip reports whether the frames up to one that is so far ahead were lost,
// or else the counter started again there.
func (c *counter) couldSkip(ahead int64, elapsed float64) bool {
	const always, withoutTimes = 64, 16384 // the latter is LoRaWAN's MAX_FCNT_GAP
	if c.period == 0 {
		return ahead <= withoutTimes
	}
	return ahead <= always || float64(ahead)*float64(c.period) <= 10*elapsed
}

// couldWrap reports whether a counter that fell has gone so far ahead past its highest value.
func (c *counter) couldWrap(ahead int64, elapsed float64) bool {
	if c.period == 0 {
		return ahead <= maxLate
	}
	return ahead <= c.modulus/4 && float64(ahead-1)*float64(c.period) <= 2*elapsed
}

// sortByFrame also drops the packets that a link heard again.
func (c *counter) sortByFrame() {
	compare := func(a, b reception) int { return cmp.Or(cmp.Compare(a.frame, b.frame), cmp.Compare(a.link, b.link)) }
	slices.SortStableFunc(c.heard, compare)
	c.heard = slices.CompactFunc(c.heard, func(a, b reception) bool { return compare(a, b) == 0 })
}

// between returns the receptions of the frames from start up to, but without, end.
func (c *counter) between(start, end int64) []reception {
	find := func(frame int64) int {
		i, _ := slices.BinarySearchFunc(c.heard, frame, func(r reception, frame int64) int { return cmp.Compare(r.frame, frame) })
		return i
	}
	return c.heard[find(start):find(end)]
}

// distinct counts the frames between start and end that anybody heard.
func (c *counter) distinct(start, end int64) (frames int) {
	previous := int64(math.MinInt64)
	for _, r := range c.between(start, end) {
		if r.frame != previous {
			frames, previous = frames+1, r.frame
		}
	}
	return frames
}
