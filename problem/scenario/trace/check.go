package trace

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"adalnet/problem/scenario/internal/table"
)

// comparison sets what the scenario says of a link beside what the log does.
type comparison struct {
	logged, weight float64 // the sum of its rows' rates, and their number
	imported       float64 // the sum of its rates in the scenario
	best           float64 // of its rows
	sweeps         int     // in which it has a row
}

func (c comparison) plainMean() float64 { return c.logged / max(1, c.weight) }

// check is the last step of an import. It compares the scenario with the log, and
// where they disagree it names the likely cause and the flag that mends it.
func (g *log) check(samples []sample) {
	sweeps, rows := len(sweepsOf(samples)), g.addUpRows(samples)
	var compared []link
	var logged, imported float64
	for _, link := range g.links {
		if link.index != none && link.weight > 0 {
			link.imported /= float64(len(samples))
			compared, logged, imported = append(compared, link), logged+link.plainMean(), imported+link.imported
		}
	}
	if len(compared) == 0 {
		return
	}
	links := float64(len(compared))
	g.readf("checked: the links' mean rate is %.3g in the scenario and %.3g over their rows; rows per link and sweep: %.3g",
		imported/links, logged/links, float64(rows)/links/float64(sweeps))
	switch {
	case g.missingAsked || g.missingKnown || g.zeroed == 0:
	case g.repeated > 0:
		g.warnf("links have no row on some channels, where they count as dead, but other missing rows repeat their rates (%d): "+
			"if a missing row always means that nothing was heard, use --missing zero", g.repeated)
	default:
		g.checkZeros(compared, sweeps, imported/logged)
	}
	g.checkRepeats(compared, len(samples))
	g.checkAveraging(len(compared) * len(samples))
	g.checkScale(compared)
	g.checkLoneNodes()
}

// addUpRows fills in the log's side of each comparison, and counts the rows in the samples.
func (g *log) addUpRows(samples []sample) (rows int) {
	lastLink := map[int32]*int32{} // that had a row, by sweep
	kept := map[slot]*int32{}
	for _, s := range samples {
		lastLink[s.sweep] = cmp.Or(lastLink[s.sweep], new(int32(none)))
		kept[s.slot] = lastLink[s.sweep]
	}
	for _, s := range slices.SortedStableFunc(slices.Values(g.series), func(a, b *series) int { return cmp.Compare(a.link, b.link) }) {
		link := &g.links[s.link]
		for _, rec := range s.records {
			last := kept[slot{rec.sweep, s.channel}]
			if link.index == none || math.IsNaN(rec.rate) || last == nil {
				continue
			}
			weight := 1.0
			if g.running {
				weight = float64(rec.sent)
			}
			link.logged, link.weight, link.best = link.logged+weight*rec.rate, link.weight+weight, max(link.best, rec.rate)
			if rows++; *last != s.link {
				*last = s.link
				link.sweeps++
			}
		}
	}
	return rows
}

// worst words the link whose mean has moved the most.
func (g *log) worst(links []link) string {
	shift := func(l link) float64 { return math.Abs(l.imported - l.plainMean()) }
	l := slices.MaxFunc(links, func(a, b link) int { return cmp.Compare(shift(a), shift(b)) })
	return fmt.Sprintf("%s has a mean of %.3g over its rows, but %.3g in the scenario", g.linkName(l), l.plainMean(), l.imported)
}

// checkZeros looks for zeros that are not fades. A fading link is weak before it is
// missing, and seldom missing on all channels. One that is good in every row, yet
// absent from most sweeps, was more likely not measured in them.
func (g *log) checkZeros(links []link, sweeps int, kept float64) {
	const good = 0.7
	reach := map[int32]int{} // the most sweeps that a link has rows in, by sender
	for _, l := range links {
		reach[l.from] = max(reach[l.from], l.sweeps)
	}
	var absent []link
	silentSender := false
	for _, l := range links {
		if 3*l.sweeps <= 2*sweeps && l.plainMean() >= good {
			absent, silentSender = append(absent, l), silentSender || 2*reach[l.from] <= sweeps
		}
	}
	remedy := "if they were not measured there, use --missing repeat"
	switch {
	case g.snapshots:
	case g.sequenceName != "":
		remedy = fmt.Sprintf("if %s counts each sender's packets, use --packet-column %[1]s; or else --missing repeat", table.Quote(g.sequenceName))
	case g.untimed.rows == 0:
		remedy += ", and if senders have periods of their own, an --interval as long as the longest"
	}
	switch channels := len(g.byChannel()); {
	case g.kind == packets && g.Align == ByNumber: // the log says when each burst was sent
	case silentSender || 10*len(absent) > len(links):
		g.warnf("links that are good in their rows (%d of %d) have none in many sweeps, and count as dead there: %s; %s", len(absent), len(links), g.worst(absent), remedy)
	case kept < 0.5 && channels > 1:
		g.warnf("most rates are zeros for missing rows: %s; if the links did not each try all %d channels in every sweep, use --channel-column none or --missing repeat",
			g.worst(links), channels)
	case kept < 0.5:
		g.warnf("most rates are zeros for missing rows: %s; %s", g.worst(links), remedy)
	}
}

// checkRepeats looks at the means where no zeros were filled in to move them.
func (g *log) checkRepeats(links []link, samples int) {
	const tolerance = 0.1
	if g.zeroed > 0 {
		return
	}
	if slices.ContainsFunc(links, func(l link) bool { return math.Abs(l.imported-l.plainMean()) > tolerance }) {
		g.warnf("some samples stand for far more rows than others: %s; try another --interval or --align", g.worst(links))
	}
	if !g.missingAsked && !g.missingKnown && !g.running && 4*g.repeated > 3*len(links)*samples {
		g.warnf("%.0f%% of the rates repeat others, since most links have rows in few samples, so the scenario shows little of how links fade together; "+
			"if a missing row means that nothing was heard, use --missing zero", 100*float64(g.repeated)/float64(len(links)*samples))
	}
}

// checkAveraging notices sweeps that hold several measurements, whose fades cancel out.
func (g *log) checkAveraging(rates int) {
	if g.Interval > 0 || 4*g.averaged <= rates {
		return
	}
	remedy := "use --align order"
	if g.Align == ByNumber && g.untimed.rows == 0 {
		remedy = "use --align time"
	}
	g.warnf("%d of %d rates are means of several rows in one sweep, which hides fades: to make a sample of each row, %s; "+
		"if the rows differ in channel or kind, use --channel-column or --where", g.averaged, rates, remedy)
}

// checkScale notices a log in which no link is ever much good.
func (g *log) checkScale(links []link) {
	best := slices.MaxFunc(links, func(a, b link) int { return cmp.Compare(a.best, b.best) }).best
	switch {
	case best > 0.2 || best == 0 || g.FullScale > 0 || g.Measure == RSSI:
	case g.figure == cost:
		g.warnf("no link has a rate above %.3g: if the ETX is scaled, give that of a perfect link with --full-scale", best)
	case g.kind == packets && !g.running:
		g.warnf("no burst delivered more than %.3g of its packets: if bursts are shorter than was assumed, give their size with --packets", best)
	case g.figure == share && best <= 0.0105:
		g.warnf("no row has a rate above %.3g: if shares were divided by 100 once too often, use --full-scale 0.01", best)
	}
}

// checkLoneNodes notices ids that are not nodes: damaged ones, and the cells of rows of another kind.
func (g *log) checkLoneNodes() {
	const usually = 8
	var lone, others []int
	for i, mentions := range g.mentions {
		if mentions > 1 {
			others = append(others, mentions)
		} else if !g.facts[g.ids[i]].Gateway && !g.leftOut[int32(i)] {
			lone = append(lone, i)
		}
	}
	if !g.tabular || len(lone) == 0 || len(others) == 0 || median(others) < usually {
		return
	}
	var ids []string
	for _, i := range lone {
		ids = append(ids, g.ids[i])
	}
	g.warnf("only one row names %s (%s), where most have %d or more: if such rows are damaged or of another kind, remove them, or keep the others with --where COLUMN=VALUE",
		count(len(lone), "node"), someOf(ids), median(others))
}
