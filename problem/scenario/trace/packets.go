package trace

import (
	"cmp"
	"iter"
	"math"
	"slices"
	"time"
)

// countPackets replaces the packets of each burst by one record, whose rate is the
// share delivered. Under [RSSI] it is the mean over the packets heard instead: (27)
// is itself a chance of delivery, so lost packets would count twice.
func (g *log) countPackets() error {
	ends := g.burstEnds()
	var usual int32
	if g.Measure == RSSI {
		g.assumef("a burst has the mean rate of the packets that were heard")
	} else {
		usual = g.usualBurstSize(ends)
	}
	repeats, strays := 0, 0
	var echoes []echo
	for _, s := range g.series {
		var bursts, before []record
		for burst := range runs(s.records, ends) {
			total, heard, again := addUp(burst)
			if g.Align != ByNumber && heard == 0 && isNoise(burst, usual) {
				strays += len(burst)
				continue
			}
			if g.Align != ByNumber && heard == 1 && isEcho(burst, before) {
				echoes = append(echoes, echo{s, total.time, bursts[len(bursts)-1].time})
			}
			before = burst
			if g.Measure == RSSI {
				total.sent = heard
			} else if total.sent == none {
				total.sent = usual
			}
			if heard > total.sent {
				return g.errorf("the link %s delivered %s of a burst of %d: give the right size with --packets",
					g.linkName(g.links[s.link]), count(int(heard), "packet"), total.sent)
			}
			total.rate = tidy(total.rate / float64(max(1, total.sent)))
			bursts, repeats = append(bursts, total), repeats+again
		}
		s.records = bursts
	}
	strays += g.dropEchoes(echoes)
	g.series = slices.DeleteFunc(g.series, func(s *series) bool { return len(s.records) == 0 })
	if strays > 0 {
		g.assumef("stray frames outside any burst are noise, and make no sweep (%s)", count(strays, "row"))
	}
	if repeats > 0 {
		g.dropf("%s heard again within a burst", count(repeats, "packet"))
	}
	return nil
}

// addUp sums the rates of the distinct packets of a burst, which it reorders.
func addUp(burst []record) (total record, heard int32, repeats int) {
	total = record{time: burst[0].time, sweep: burst[0].sweep, sent: none}
	slices.SortStableFunc(burst, func(a, b record) int { return cmp.Compare(a.packet, b.packet) })
	for i, p := range burst {
		if p.sent > 0 {
			total.sent = max(total.sent, p.sent)
		}
		if i > 0 && p.packet != none && p.packet == burst[i-1].packet {
			repeats++
		} else if p.rate > 0 {
			if heard++; heard == 1 || p.time < total.time {
				total.time = p.time // and not that of noise before it
			}
			total.rate += p.rate
		}
	}
	return total, heard, repeats
}

// boundary reports whether a record comes after the run so far.
type boundary func(run []record, next record) bool

func nextSweep(run []record, next record) bool { return next.sweep != run[0].sweep }

func runs[T any](records []T, ends func(run []T, next T) bool) iter.Seq[[]T] {
	return func(yield func([]T) bool) {
		start := 0
		for i := range records {
			if i+1 == len(records) || ends(records[start:i+1], records[i+1]) {
				if !yield(records[start : i+1]) {
					return
				}
				start = i + 1
			}
		}
	}
}

// burstEnds tells bursts apart by their sweep numbers if those are in use. Otherwise
// a burst ends where the counter starts again or passes a multiple of the size of a
// burst, where it is full, or at a pause that is longer than a burst.
func (g *log) burstEnds() boundary {
	if g.Align == ByNumber {
		return nextSweep
	}
	g.assumef("a burst ends at a pause, or where the packet counter starts again")
	lowest, highest, size := g.counters()
	pause := g.burstLength(cmp.Or(size, highest-lowest+1))
	return func(burst []record, next record) bool {
		last := burst[len(burst)-1]
		if next.time-last.time > pause {
			return true
		}
		if next.packet == none {
			return highest < 0 && size > 0 && next.sent != 0 && len(burst) >= int(size) && (next.rate > 0 || g.untimed.rows > 0)
		}
		const lookBack = 64 // damaged packets, which have no counter
		for _, earlier := range slices.Backward(burst[max(0, len(burst)-lookBack):]) {
			if earlier.packet != none {
				return next.packet < earlier.packet || size > 0 && (next.packet-lowest)/size != (earlier.packet-lowest)/size
			}
		}
		return false
	}
}

// counters returns where the packet counters start, which is 0 or 1, their
// highest value or none, and the largest size of a burst that is stated, or 0.
func (g *log) counters() (lowest, highest, size int32) {
	lowest, highest = 1, none
	for _, s := range g.series {
		for _, p := range s.records {
			if p.packet == 0 {
				lowest = 0
			}
			highest, size = max(highest, p.packet), max(size, p.sent)
		}
	}
	if highest < size {
		lowest = 0 // the counters fit either way, and packet 0 may have been lost
	}
	return lowest, highest, size
}

// burstLength estimates, generously, how long it takes to send so many packets.
func (g *log) burstLength(size int32) int64 {
	var steps []int64 // from one packet to the next
	finest := int64(math.MaxInt64)
	for _, s := range g.series {
		delivered := slices.DeleteFunc(slices.Clone(s.records), func(p record) bool { return p.rate == 0 })
		for i := 1; i < len(delivered); i++ {
			a, b := delivered[i-1], delivered[i]
			if b.time > a.time {
				finest = min(finest, b.time-a.time)
			}
			if a.packet == none && b.packet == none {
				steps = append(steps, b.time-a.time)
			} else if a.packet != none && b.packet > a.packet {
				steps = append(steps, (b.time-a.time)/int64(b.packet-a.packet))
			}
		}
	}
	if len(steps) == 0 || g.untimed.rows > 0 {
		return math.MaxInt64
	}
	if size <= 0 {
		size = 10 // no counter and no size: any clear pause will do
	}
	// A clock that ticks slower than packets come makes most steps 0.
	const slowestTick = int64(2 * time.Second)
	return int64(min(1.5*float64(size)*float64(median(steps)), 1e18)) + min(finest, slowestTick)
}

// usualBurstSize is for bursts whose rows do not say how many packets were sent.
func (g *log) usualBurstSize(ends boundary) int32 {
	lowest, highest, size := g.counters()
	if size > 0 {
		g.readf("%s in the largest burst", count(int(size), "packet"))
		return size
	}
	restarts := false
	for _, s := range g.series {
		earlier := int32(none)
		for burst := range runs(s.records, ends) {
			first, last := int32(math.MaxInt32), int32(none)
			for _, p := range burst {
				if p.packet != none {
					first, last = min(first, p.packet), max(last, p.packet)
				}
			}
			if highest == none {
				size = max(size, int32(len(burst)))
			} else if last != none {
				size, restarts, earlier = max(size, last-first+1), restarts || first <= earlier, last
			}
		}
	}
	if restarts || size > highest/2 { // the counter does not run on from burst to burst
		size = max(size, highest-lowest+1)
	}
	if highest == none {
		g.warnf("no row has a packet counter, so the longest burst counts as whole: if it lost packets, give its size with --packets")
	}
	g.assumef("each burst had %s, the most that the log gives evidence of (--packets)", count(int(size), "packet"))
	return size
}

// median sorts values, and returns the lower middle one.
func median[T cmp.Ordered](values []T) T {
	slices.Sort(values)
	return values[(len(values)-1)/2]
}
