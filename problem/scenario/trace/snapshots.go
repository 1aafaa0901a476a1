package trace

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"adalnet/problem/scenario/internal/table"
	"adalnet/problem/scenario/trace/internal/format"
)

const maxSnapshotRates = 4 << 20

func (r *reader) readSnapshot(m format.Message) error {
	if err := r.expect(kind(m.Format)); err != nil {
		return err
	}
	for _, node := range m.Snapshot.Nodes {
		r.learn(node)
	}
	if m.Snapshot.Rule != "" {
		r.assumef("%s", m.Snapshot.Rule)
	}
	if m.Snapshot.Costs {
		r.figure = cost
	}
	best, err := r.bestLinks(m.Snapshot.Links)
	if err != nil {
		return err
	}
	sweep := int32(len(r.snapshotTimes))
	r.snapshotTimes, r.announced[sweep] = append(r.snapshotTimes, m.Time), true
	for _, key := range slices.SortedFunc(maps.Keys(best), func(a, b [2]int) int { return slices.Compare(a[:], b[:]) }) {
		if err := r.addOn(int32(key[0]), key[1], record{time: m.Time, rate: tidy(best[key].Rate), sweep: sweep, packet: none, sent: none}); err != nil {
			return err
		}
	}
	return nil
}

// bestLinks keeps, by link and channel, the best of the links that join two nodes,
// as a router would.
func (r *reader) bestLinks(links []format.Link) (map[[2]int]format.Link, error) {
	var all []int
	for _, l := range links {
		if l.Channel != nil {
			all = append(all, *l.Channel)
		}
	}
	slices.Sort(all)
	if all = slices.Compact(all); len(all) == 0 {
		all = []int{none}
	}
	best, rates := map[[2]int]format.Link{}, 0
	for _, l := range links {
		link, err := r.acceptLink(l)
		if err != nil {
			return nil, err
		}
		channels := all
		if l.Channel != nil {
			channels = []int{*l.Channel}
		}
		for i := 0; i < len(channels) && link != none; i++ {
			key := [2]int{int(link), channels[i]}
			if other, taken := best[key]; !taken || other.Implied && !l.Implied || other.Implied == l.Implied && l.Rate > other.Rate {
				best[key] = l
			}
		}
		if rates += len(channels); rates > maxSnapshotRates {
			return nil, r.at.errorf("the snapshot has more than the limit of %d links × channels", maxSnapshotRates)
		}
	}
	return best, nil
}

// acceptLink returns none for a link that is to be dropped.
func (r *reader) acceptLink(l format.Link) (int32, error) {
	var reason *tally
	switch _, wanted := r.filter(); {
	case r.Where != "" && !strings.EqualFold(l.Type, wanted):
		reason = &r.unwanted
	case math.IsNaN(l.Rate):
		reason = &r.noValue
	case l.Rate < 0 || l.Rate > 1:
		return none, r.at.errorf("the link %s → %s has a rate of %.4g, outside [0, 1]", table.Quote(l.From), table.Quote(l.To), l.Rate)
	default:
		if !l.Implied && slices.Contains([]string{"vpn", "tunnel", "ethernet", "cable", "fiber"}, l.Type) {
			r.wired++
		}
		return r.namedLink(l.From, l.To)
	}
	if !l.Implied {
		reason.add(r.at)
	}
	return none, nil
}

func (r *reader) finishSnapshots() {
	r.Align, r.snapshots = ByNumber, true
	if unlinked := len(slices.DeleteFunc(slices.Collect(maps.Keys(r.facts)), func(id string) bool { return id == "" || r.isNamed(id) })); unlinked > 0 {
		r.dropf("%s without any link", count(unlinked, "node"))
	}
	if r.wired > 0 {
		r.assumef("%s by VPN or cable count like those by radio (--where type=wifi keeps only one type)", count(r.wired, "link"))
	}
	switch {
	case len(r.snapshotTimes) == 1:
		r.warnf("one snapshot shows no fading, so there is no risk to plan for: import several, taken at different times, as files or a folder")
	case slices.Contains(r.snapshotTimes, noTime):
		r.assumef("each snapshot is a sample, in the order of the files")
	default:
		r.assumef("each snapshot is a sample, in the order of their times")
		r.sortSnapshots()
	}
}

func (r *reader) sortSnapshots() {
	order := slices.Sorted(maps.Keys(r.announced))
	slices.SortStableFunc(order, func(a, b int32) int { return cmp.Compare(r.snapshotTimes[a], r.snapshotTimes[b]) })
	rank := make([]int32, len(order))
	for i, sweep := range order {
		rank[sweep] = int32(i)
	}
	for _, s := range r.seriesIndex {
		for i := range s.records {
			s.records[i].sweep = rank[s.records[i].sweep]
		}
	}
}
