package trace

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"adalnet/problem/scenario"
)

// Without other orders, a sample has at least so many frames, if the sender has
// them, and a log is cut into at most so many samples.
const fewestFrames, mostParts = 20, 128

// part is a run of a counter's frames that makes one sample.
type part struct {
	start, end int64 // frames, without the last
	time       int64
	sweep      int32
}

// countFrames replaces the series by one for each link, with a record for each
// sample: the share of the sender's frames that the link delivered. Channels play
// no part, since that of a lost frame is not known.
func (g *log) countFrames(counters []*counter, byTime bool, window window) error {
	if g.Channels != "" {
		return g.errorf("the packet counters run on across channels, so no channel can be selected: that of a lost packet is not known")
	}
	if g.Align = ByOrder; byTime {
		g.Align = ByTime // then the window takes whole samples
	} else {
		for _, c := range counters {
			c.heard = slices.DeleteFunc(c.heard, func(r reception) bool { return !window.contains(r.time) })
		}
		counters = slices.DeleteFunc(counters, func(c *counter) bool { return len(c.heard) == 0 })
	}
	g.accountForCounters(counters)
	cut, err := g.cutter(counters)
	if err != nil {
		return err
	}
	if uncounted := g.uncounted(); uncounted > 0 {
		g.dropf("%s without a counter", count(uncounted, "row"))
	}
	g.series, g.running, g.Missing = nil, true, cmp.Or(g.Missing, Repeat)
	records := 0
	for _, c := range counters {
		links := map[int32]*series{}
		for _, r := range c.heard {
			if links[r.link] == nil {
				links[r.link] = &series{link: r.link, channel: none}
			}
		}
		parts := cut(c)
		if records += len(parts) * len(links); records > maxRows {
			return g.errorf("the log makes more than the limit of %d rates: give a longer --interval", maxRows)
		}
		for _, p := range parts {
			g.addPart(p, c.between(p.start, p.end), links)
		}
		for _, l := range slices.Sorted(maps.Keys(links)) {
			g.series = append(g.series, links[l])
		}
	}
	return nil
}

// uncounted counts the packets that arrived, but cannot be placed among the frames.
func (g *log) uncounted() (packets int) {
	for _, s := range g.series {
		for _, rec := range s.records {
			if rec.packet == none && rec.rate > 0 {
				packets++
			}
		}
	}
	return packets
}

func (g *log) addPart(p part, heard []reception, links map[int32]*series) {
	sums, counts := map[int32]float64{}, map[int32]int64{}
	for _, r := range heard {
		if r.rate > 0 {
			sums[r.link] += r.rate
			counts[r.link]++
		}
	}
	for l, s := range links {
		frames := p.end - p.start
		rec := record{time: p.time, sweep: p.sweep, sent: int32(min(frames, math.MaxInt32))}
		if g.Measure == RSSI {
			frames = max(1, counts[l]) // as in a burst
		}
		rec.rate = tidy(sums[l] / float64(frames))
		s.records = append(s.records, rec)
	}
}

// cutter chooses how the frames of each counter are cut into samples.
func (g *log) cutter(counters []*counter) (func(*counter) []part, error) {
	samples := 1
	for _, c := range counters {
		samples = max(samples, c.evenParts())
	}
	limit := int64(min(scenario.MaxSamples, maxRows/max(1, len(counters))))
	switch {
	case g.Align == ByTime:
		start, end := g.span()
		interval := cmp.Or(g.Interval, time.Duration((end-start)/int64(samples)).Truncate(time.Second)+time.Second)
		if (end-start)/int64(interval) >= limit {
			return nil, g.errorf("an interval of %v cuts the log into too many samples", interval)
		}
		g.assumef("each span of %v from the first row is a sample, and lost frames were sent at even steps between those heard", interval)
		return func(c *counter) []part { return c.cutByTime(start, int64(interval)) }, nil
	case g.Packets > 0:
		if slices.ContainsFunc(counters, func(c *counter) bool { return c.frames()/int64(g.Packets) >= limit }) {
			return nil, g.errorf("so few packets to a sample cut the log into too many samples: give more with --packets")
		}
		g.assumef("each run of %s of a sender is a sample", count(g.Packets, "frame"))
		return func(c *counter) []part {
			parts := max(1, int(c.frames()/int64(g.Packets)))
			return c.cutEvenly(parts, parts)
		}, nil
	}
	g.assumef("the frames of each sender are cut evenly into %s, or into fewer that repeat, so that each has %d frames or more (--interval cuts by time)",
		count(samples, "sample"), fewestFrames)
	return func(c *counter) []part { return c.cutEvenly(c.evenParts(), samples) }, nil
}

// frames counts from the first that was heard to the last.
func (c *counter) frames() int64 { return c.heard[len(c.heard)-1].frame - c.heard[0].frame + 1 }

// evenParts is a power of two, so that it divides that of any busier sender.
func (c *counter) evenParts() int {
	parts := 1
	for parts < mostParts && c.frames() >= int64(2*parts*fewestFrames) {
		parts *= 2
	}
	return parts
}

// cutEvenly repeats each part as often as it takes to fill the samples.
func (c *counter) cutEvenly(parts, samples int) []part {
	edge := func(i int) int64 { return c.heard[0].frame + int64(float64(c.frames())*float64(i)/float64(parts)) }
	cut := make([]part, samples)
	for n := range cut {
		i := n / (samples / parts)
		cut[n] = part{edge(i), edge(i + 1), c.between(edge(n*parts/samples), math.MaxInt64)[0].time, int32(n)}
	}
	return cut
}

// cutByTime makes a part of each interval in which the counter numbered a frame.
func (c *counter) cutByTime(origin, interval int64) (cut []part) {
	// A frame was sent when it was first heard, and no later than any after it.
	times := make([]int64, len(c.heard))
	earliest := int64(math.MaxInt64)
	for i, r := range slices.Backward(c.heard) {
		earliest = min(earliest, r.time)
		times[i] = earliest
	}
	for i := 1; i < len(times); i++ {
		if c.heard[i].frame == c.heard[i-1].frame {
			times[i] = times[i-1]
		}
	}
	firstFrom := func(t int64) int64 {
		i, _ := slices.BinarySearch(times, t)
		switch i {
		case 0:
			return c.heard[0].frame
		case len(times):
			return c.heard[i-1].frame + 1
		}
		share := float64(t-times[i-1]) / float64(times[i]-times[i-1])
		return c.heard[i-1].frame + max(1, int64(math.Ceil(share*float64(c.heard[i].frame-c.heard[i-1].frame)-1e-6)))
	}
	for n := (times[0] - origin) / interval; n <= (times[len(times)-1]-origin)/interval; n++ {
		start := origin + n*interval
		if p := (part{firstFrom(start), firstFrom(start + min(interval, math.MaxInt64-max(0, start))), start, int32(n)}); p.end > p.start {
			cut = append(cut, p)
		}
	}
	return cut
}

func (g *log) accountForCounters(counters []*counter) {
	var frames, heard int64
	wraps, restarts := 0, 0
	var gaps, stuck []string
	for _, c := range counters {
		frames, heard = frames+c.frames(), heard+int64(c.distinct(math.MinInt64, math.MaxInt64))
		wraps, restarts = wraps+c.wraps, restarts+len(c.sessions)-1
		if gap := g.longGap(c); gap != "" {
			gaps = append(gaps, gap)
		}
		if c.frames() == 1 {
			stuck = append(stuck, g.ids[g.links[c.heard[0].link].from])
		}
	}
	g.readf("%s, with %s and %s: %d of %d frames were heard", count(len(counters), "running counter"), count(wraps, "wrap"), count(restarts, "restart"), heard, frames)
	g.assumef("a sender sent every frame between the first and the last that were heard, from each start of its counter")
	if len(gaps) > 0 {
		advice := "import the parts of the log one by one"
		if g.untimed.rows == 0 {
			advice = "select a time with --from and --until"
		}
		g.warnf("%s had a long run of frames that nobody heard, which count as lost, such as %s: if the logging was paused, %s", count(len(gaps), "sender"), gaps[0], advice)
	}
	if len(stuck) > 0 && g.Measure != RSSI {
		g.warnf("the counter of %s (%s) has only one value, so no loss shows, and the links come out perfect: "+
			"it was heard once, or starts again for every frame, or the log leaves it out", count(len(stuck), "sender"), someOf(stuck))
	}
	if restarts > 2 && int64(restarts) > heard/10 {
		g.warnf("the counters start again %d times in %d frames, which hides losses: check that no two senders share an id, and that the receivers' clocks agree", restarts, heard)
	}
}

// longGap words a run of lost frames that weighs on a sender's rates, if there is one.
func (g *log) longGap(c *counter) string {
	for i, after := range c.heard[1:] {
		before := c.heard[i]
		if lost := after.frame - before.frame - 1; lost >= max(50, c.frames()/10) {
			text := count(int(lost), "frame") + " of " + someOf([]string{g.ids[g.links[after.link].from]})
			if g.untimed.rows == 0 {
				text += " from " + g.formatTime(before.time) + " to " + g.formatTime(after.time)
			}
			return text
		}
	}
	return ""
}
