package trace

import (
	"cmp"
	"math"
	"slices"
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

// newCounter numbers the frames of packets that are in the order of their times or rows.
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
		case ahead < 0 && c.couldWrap(ahead+c.modulus, r.packet, elapsed):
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
			return r.frame >= latest[r.link] || !c.countsUpFrom(r, last, next)
		}
		if next.link == r.link && next.packet != r.packet {
			if others++; others == mostInARow {
				break
			}
		}
	}
	return c.period > 0 && r.time-last.time < c.period/4
}

// countsUpFrom reports whether the counter took as long to reach next as it would from
// r, and so did not go on from last. A swap of two neighbours is too little to tell.
func (c *counter) countsUpFrom(r, last, next reception) bool {
	behind, period := float64(last.packet-r.packet), float64(c.period)
	offSchedule := math.Abs(float64(next.time-r.time) - float64(next.packet-r.packet)*period)
	return behind > 1 && r.time-last.time >= c.period/2 && offSchedule < behind*period/2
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

// couldWrap reports whether a counter that fell has gone so far ahead past its highest
// value. A long run of losses would hardly end just where a restart begins.
func (c *counter) couldWrap(ahead int64, packet int32, elapsed float64) bool {
	if c.period == 0 {
		return ahead <= maxLate
	}
	if ahead > maxLate && int64(packet) < min(maxLate, ahead/16) {
		return false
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
