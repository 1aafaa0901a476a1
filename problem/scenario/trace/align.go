package trace

import (
	"cmp"
	"math"
	"slices"

	"adalnet/problem"
)

// align gives every record its sweep, so that equal numbers mean the same state
// of the network on all links.
func (g *log) align(window window) error {
	asked, byTime := g.Align != "", g.Align == ByTime || g.Interval > 0
	if err := g.chooseAlignment(); err != nil {
		return err
	}
	if g.kind == packets {
		if counters := g.runningCounters(); counters != nil {
			return g.countFrames(counters, byTime, window)
		}
		if err := g.countPackets(); err != nil {
			return err
		}
	}
	switch {
	case g.snapshots:
	case g.Align == ByNumber:
		g.assumef("rows with the same sweep number form a sweep")
	case g.Interval > 0:
		if err := g.alignByInterval(); err != nil {
			return err
		}
	case g.Align == ByTime:
		g.alignByTime()
		g.restoreSilentSweeps()
		if asked || g.kind != measurements || g.measuredTogether() {
			g.assumef("rows are grouped by time into sweeps, in each of which a link is measured once per channel")
			break
		}
		g.assumef("the links were not measured at the same times, so these do not align them (--align time insists)")
		fallthrough
	default:
		g.alignByOrder(window)
	}
	if g.Align == ByOrder && g.kind == measurements {
		g.Missing = cmp.Or(g.Missing, Repeat)
	}
	g.Missing = cmp.Or(g.Missing, Zero)
	return nil
}

// chooseAlignment settles g.Align, and sorts each series to suit it.
func (g *log) chooseAlignment() error {
	timed, numbered := g.untimed.rows == 0, g.unnumbered.rows == 0
	if timed {
		g.sortSeries(func(a, b record) int { return cmp.Or(cmp.Compare(a.time, b.time), cmp.Compare(a.sweep, b.sweep)) })
	}
	if numbered && g.Align == "" && g.Interval == 0 {
		if flaw := g.numberingFlaw(timed); flaw != "" {
			g.assumef("the sweep numbers %s, so they are not used (--align number insists)", flaw)
			g.checkSequence()
		} else {
			g.Align = ByNumber
		}
	}
	switch {
	case g.Align != "":
	case g.untimed.rows < g.rows || g.Interval > 0:
		g.Align = ByTime
	case !numbered && g.unnumbered.rows < g.rows:
		g.Align = ByNumber
	default:
		g.Align = ByOrder
	}
	switch {
	case !timed && (g.Align == ByTime || g.From != "" || g.Until != ""):
		return problem.Invalidf("%s: the row has no time, which is needed to line up or select samples (--time-column, --align)", g.untimed.first)
	case !numbered && g.Align == ByNumber:
		return problem.Invalidf("%s: the row has no sweep number, which is needed to line up samples (--sample-column, --align)", g.unnumbered.first)
	case g.Align == ByNumber:
		g.sortSeries(func(a, b record) int { return cmp.Compare(a.sweep, b.sweep) })
	}
	return nil
}

func (g *log) sortSeries(compare func(a, b record) int) {
	for _, s := range g.series {
		if !slices.IsSortedFunc(s.records, compare) {
			slices.SortStableFunc(s.records, compare)
		}
	}
}

// numberingFlaw says why the sweep numbers cannot be those of the whole network.
func (g *log) numberingFlaw(timed bool) string {
	senderOf := map[int32]int32{} // by sweep, until one has two senders
	senders, shared, again := map[int32]bool{}, false, 0
	for _, s := range g.series {
		from := g.links[s.link].from
		senders[from] = true
		for i, rec := range s.records {
			if timed && i > 0 && rec.sweep < s.records[i-1].sweep {
				return "start again as time goes on"
			}
			if i > 0 && rec.sweep == s.records[i-1].sweep && rec.time > s.records[i-1].time {
				again++
			}
			if !shared {
				other, seen := senderOf[rec.sweep]
				senderOf[rec.sweep], shared = from, seen && other != from
			}
		}
	}
	if timed && g.kind == k7 && again > g.rows/4 {
		return "each cover several measurements of a link"
	}
	if !shared && len(senders) > 1 && len(senderOf) >= 2*len(senders) && g.kind != k7 {
		return "are never shared by two senders"
	}
	return ""
}

func (g *log) alignByInterval() error {
	start, end := g.span()
	if (end-start)/int64(g.Interval) >= math.MaxInt32 {
		return g.errorf("an interval of %v cuts the log into too many samples", g.Interval)
	}
	for _, s := range g.series {
		for i := range s.records {
			s.records[i].sweep = int32((s.records[i].time - start) / int64(g.Interval))
		}
	}
	g.assumef("each span of %v from the first row is a sweep", g.Interval)
	return nil
}

// alignByOrder applies the window to rows, since its samples have no one time.
func (g *log) alignByOrder(window window) {
	g.Align = ByOrder
	outside, fewest, most := 0, math.MaxInt, 0
	for _, s := range g.series {
		outside += len(s.records)
		s.records = slices.DeleteFunc(s.records, func(rec record) bool { return !window.contains(rec.time) })
		outside -= len(s.records)
		for i := range s.records {
			s.records[i].sweep = int32(i)
		}
		fewest, most = min(fewest, len(s.records)), max(most, len(s.records))
	}
	g.assumef("the first measurements of all links form a sweep, as do the second, and so on")
	if fewest < most {
		g.readf("from %d to %d measurements per link", fewest, most)
	}
	if outside > 0 {
		g.dropf("%s outside the chosen time", count(outside, "measurement"))
	}
}

// measuredTogether reports whether, on most channels, some link has a row in most
// sweeps. If links were surveyed one after another, none has.
func (g *log) measuredTogether() bool {
	sweeps, longest := 0, 0
	for _, channel := range g.byChannel() {
		seen, most := map[int32]bool{}, 0
		for _, s := range channel {
			most = max(most, len(s.records))
			for _, rec := range s.records {
				seen[rec.sweep] = true
			}
		}
		sweeps, longest = sweeps+len(seen), longest+most
	}
	return sweeps <= longest+longest/2+1
}

// span returns the first and last time in a log whose series are sorted by time.
func (g *log) span() (start, end int64) {
	start, end = math.MaxInt64, math.MinInt64
	for _, s := range g.series {
		start, end = min(start, s.records[0].time), max(end, s.records[len(s.records)-1].time)
	}
	return start, end
}
