package trace

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"adalnet/problem"
	"adalnet/problem/scenario"
)

// slot is one sweep on one channel.
type slot struct {
	sweep   int32
	channel float64
}

func (a slot) compare(b slot) int {
	return cmp.Or(cmp.Compare(a.sweep, b.sweep), cmp.Compare(a.channel, b.channel))
}

// sample is a slot and what the log has in it.
type sample struct {
	slot
	start int64 // the time of its first row, or noTime
	links int   // of the scenario, that have a rate in it
}

// samples aligns the log and returns the samples to keep, in order.
func (g *log) samples() ([]sample, error) {
	window, err := g.window()
	if err != nil {
		return nil, err
	}
	if err := g.align(window); err != nil {
		return nil, err
	}
	samples := g.heardSamples()
	if len(samples) == 0 {
		return nil, g.errorf("no row is in the chosen time")
	}
	g.readf("%s", g.extent(samples))
	g.warnIfCutShort(samples)
	if heard := len(samples); g.Missing == Zero && g.Align != ByOrder {
		if samples = fillGrid(g.addAnnounced(samples)); len(samples) > heard {
			g.assumef("%s without any row took place, and nothing was heard", count(len(samples)-heard, "sample"))
		}
	}
	if samples, err = g.keep(samples, window); err == nil && len(samples) > scenario.MaxSamples {
		err = g.errorf("the log has %d samples, more than the limit of %d: average them with --interval", len(samples), scenario.MaxSamples)
	}
	return samples, err
}

func (g *log) heardSamples() []sample {
	bySlot := map[slot]*sample{}
	for _, s := range g.series {
		counted := int32(none)
		for _, rec := range s.records {
			at := bySlot[slot{rec.sweep, s.channel}]
			if at == nil {
				at = &sample{slot: slot{rec.sweep, s.channel}, start: rec.time}
				bySlot[at.slot] = at
			}
			at.start = min(at.start, rec.time)
			if g.links[s.link].index != none && rec.sweep != counted && !math.IsNaN(rec.rate) {
				at.links++
				counted = rec.sweep
			}
		}
	}
	var samples []sample
	for _, at := range slices.SortedFunc(maps.Keys(bySlot), slot.compare) {
		samples = append(samples, *bySlot[at])
	}
	return samples
}

// warnIfCutShort notices a log that was stopped in the middle of a sweep, where
// the zeros of the links that were still to come are not real.
func (g *log) warnIfCutShort(samples []sample) {
	var links []int
	for _, s := range samples {
		links = append(links, s.links)
	}
	last := samples[len(samples)-1]
	if usual := median(links); g.Missing == Zero && !g.snapshots && last.links < usual/2 && last.start != noTime {
		g.assumef("the last sample is whole, though it has rows for %s where most have %d; if the log was cut short, use --until %q",
			count(last.links, "link"), usual, g.formatTime(last.start))
	}
}

// addAnnounced adds a sample for each sweep that was sent but that nobody heard.
func (g *log) addAnnounced(heard []sample) []sample {
	if g.Align != ByNumber {
		return heard
	}
	all := slices.Clone(heard)
	for sweep := range g.announced {
		later, found := slices.BinarySearchFunc(heard, sweep, func(s sample, sweep int32) int { return cmp.Compare(s.sweep, sweep) })
		if nearest := heard[max(0, later-1)]; !found {
			all = append(all, sample{slot: slot{sweep, nearest.channel}, start: nearest.start})
		}
	}
	slices.SortFunc(all, func(a, b sample) int { return a.compare(b.slot) })
	return all
}

// fillGrid adds the samples in which nobody heard anything, where the rest of
// the log shows that they took place: numbers missing from a count, and channels
// missing from a sweep. Where more would be missing than are there, the numbers
// are not a count, or the sweeps do not visit every channel.
func fillGrid(heard []sample) []sample {
	sweeps, channels := sweepsOf(heard), channelsOf(heard)
	first, last := sweeps[0], sweeps[len(sweeps)-1]
	if int(last-first) < 2*len(sweeps)-1 {
		sweeps = sweeps[:0]
		for step := range last - first + 1 {
			sweeps = append(sweeps, first+step)
		}
	}
	if float64(len(sweeps))*float64(len(channels)) >= 2*float64(len(heard)) {
		return heard
	}
	var all []sample
	rest := heard
	for _, sweep := range sweeps {
		for _, channel := range channels {
			switch at := (slot{sweep, channel}); {
			case len(rest) > 0 && rest[0].slot == at:
				all, rest = append(all, rest[0]), rest[1:]
			case len(all) > 0 && len(rest) > 0: // the log may begin and end within a sweep
				all = append(all, sample{slot: at, start: all[len(all)-1].start})
			}
		}
	}
	return all
}

// keep applies the filters to whole samples, so that none is left half empty.
func (g *log) keep(samples []sample, window window) ([]sample, error) {
	channels, ok := parseChannels(g.Channels)
	if !ok {
		return nil, problem.Invalidf("channels %q is not a list such as 11,15-20", g.Channels)
	}
	extent := g.extent(samples)
	for _, filter := range []struct {
		dropped string
		drops   func(sample) bool
	}{
		{"on other channels", func(s sample) bool { return len(channels) > 0 && !slices.Contains(channels, s.channel) }},
		{"outside the chosen time", func(s sample) bool { return !window.contains(s.start) }},
		{"in which some link has no row", func(s sample) bool { return g.Missing == Drop && s.links < g.keptLinks }},
	} {
		before := len(samples)
		if samples = slices.DeleteFunc(samples, filter.drops); len(samples) == 0 {
			return nil, g.errorf("no sample is left without those %s: the log has %s", filter.dropped, extent)
		}
		if len(samples) < before {
			g.dropf("%s %s", count(before-len(samples), "sample"), filter.dropped)
		}
	}
	return samples, nil
}

// holdOut splits the samples between two sweeps.
func (g *log) holdOut(samples []sample) (solving, checking []sample, err error) {
	if g.Holdout == 0 {
		return samples, nil, nil
	}
	sweeps, held := sweepsOf(samples), int(g.Holdout)
	if g.Holdout < 1 {
		held = max(1, int(g.Holdout*float64(len(sweeps))+1e-9))
	}
	if held >= len(sweeps) {
		return nil, nil, g.errorf("holding out %s of %d leaves none to solve on", count(held, "sweep"), len(sweeps))
	}
	split := slices.IndexFunc(samples, func(s sample) bool { return s.sweep == sweeps[len(sweeps)-held] })
	g.assumef("the last %d of %d sweeps are held out for checking", held, len(sweeps))
	return samples[:split], samples[split:], nil
}

func sweepsOf(samples []sample) (sweeps []int32) {
	for _, s := range samples {
		sweeps = append(sweeps, s.sweep)
	}
	return slices.Compact(sweeps)
}

func channelsOf(samples []sample) []float64 {
	channels := map[float64]bool{}
	for _, s := range samples {
		channels[s.channel] = true
	}
	return slices.Sorted(maps.Keys(channels))
}

// extent words the sweeps, channels and times of samples.
func (g *log) extent(samples []sample) string {
	text := count(len(sweepsOf(samples)), "sweep")
	if channels := channelsOf(samples); channels[0] != none {
		text += " on " + count(len(channels), "channel") + " (" + formatChannels(channels) + ")"
	}
	if g.untimed.rows == 0 && (!g.running || g.Align == ByTime) {
		byStart := func(a, b sample) int { return cmp.Compare(a.start, b.start) }
		text += ", with samples starting from " + g.formatTime(slices.MinFunc(samples, byStart).start) +
			" to " + g.formatTime(slices.MaxFunc(samples, byStart).start)
	}
	return text
}
