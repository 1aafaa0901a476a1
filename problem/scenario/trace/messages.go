package trace

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"adalnet/problem"
	"adalnet/problem/scenario/internal/table"
	"adalnet/problem/scenario/trace/internal/format"
)

// messageReader is the part of a [reader] that only snapshots and uplinks need.
type messageReader struct {
	formats format.Reader
	current fileRead

	snapshotTimes []int64
	wired         int // links that are not by radio
	others        tally
}

func (r *reader) readMessage(m format.Message) error {
	r.at.line = m.Line
	if r.current.what == "" && m.Format != "" {
		r.current.what, r.current.noun = m.Format, "uplink"
	}
	switch {
	case m.Snapshot != nil:
		r.current.noun = "snapshot"
		r.current.entries++
		return r.readSnapshot(m)
	case m.Uplink != nil:
		r.current.entries++
		return r.readUplink(m)
	}
	r.others.add(r.at)
	return nil
}

// learn keeps what is said of a node, and of two statements the later.
func (r *reader) learn(node format.Node) {
	id := table.Clean(node.ID)
	known := r.facts[id]
	r.facts[id] = format.Node{ID: id, Name: cmp.Or(node.Name, known.Name), Gateway: node.Gateway || known.Gateway, Place: cmp.Or(node.Place, known.Place)}
}

// namedLink is [reader.link] for ids that no table has cleaned.
func (r *reader) namedLink(sender, receiver string) (int32, error) {
	sender, receiver = table.Clean(sender), table.Clean(receiver)
	for _, id := range []string{sender, receiver} {
		if err := table.CheckID(id); err != nil {
			return none, r.at.errorf("the id %s %v", table.Quote(id), err)
		}
	}
	return r.link([]byte(sender), []byte(receiver))
}

// addOn adds a record on a channel, or on none.
func (r *reader) addOn(link int32, channel int, rec record) error {
	var name []byte
	if channel != none {
		name = strconv.AppendInt(nil, int64(channel), 10)
	}
	list, known := r.listIndex[string(name)]
	if !known {
		channels, _ := parseChannels(string(name)) // a number always parses
		if list = r.addList(name, channels); list == none {
			return r.at.errorf("the file has more than the limit of %d channels", maxChannels)
		}
	}
	s, err := r.seriesOn(link, list)
	if err != nil {
		return err
	}
	return r.add(s, rec)
}

func (r *reader) readUplink(m format.Message) error {
	if err := r.expect(uplinks); err != nil {
		return err
	}
	r.learn(m.Uplink.Device)
	if len(m.Uplink.Receptions) == 0 {
		r.noEnds.add(r.at)
	}
	for _, reception := range m.Uplink.Receptions {
		r.learn(reception.Gateway)
		link, err := r.namedLink(m.Uplink.Device.ID, reception.Gateway.ID)
		if err == nil && link != none {
			rec := record{time: m.Time, rate: 1, sweep: none, packet: packetNumber(m.Uplink.Counter), sent: none}
			if r.Measure == RSSI {
				rec.rate = r.rateOfRSSI(reception.RSSI)
			}
			err = r.addOn(link, none, rec)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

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
	best := map[[2]int]format.Link{}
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
		if len(best) > maxSnapshotRates {
			return nil, r.at.errorf("the snapshot has more than the limit of %d links × channels", maxSnapshotRates)
		}
	}
	return best, nil
}

const maxSnapshotRates = 4 << 20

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

func (r *reader) finishMessages() error {
	if r.others.rows > 0 {
		r.dropf("%s of other kinds, such as joins and status reports (first at %s)", count(r.others.rows, "message"), r.others.first)
	}
	column, _ := r.filter()
	switch snapshots := r.log.kind != uplinks; {
	case r.untimed.rows > 0 && (r.From != "" || r.Until != "" || !snapshots && (r.Interval > 0 || r.Align == ByTime)):
		return problem.Invalidf("%s: the message has no time, so samples cannot be selected or cut by time", r.untimed.first)
	case snapshots && (r.Interval > 0 || r.Align != "" || r.Measure == RSSI || r.Packets > 0):
		return r.errorf("each snapshot is one sample with its own rates, so --interval, --align, --packets and --measure rssi do not apply")
	case !snapshots && r.Align == ByNumber:
		return r.errorf("uplinks have no sweep numbers to align them by")
	case r.Where != "" && (!snapshots || table.Key(column) != "type"):
		return r.errorf("this is no table: --where can only select the links of a mesh by type, as in type=wifi")
	case r.Columns != Columns{}:
		r.warnf("the columns that you named are not used, since this is %s", r.files[0].what)
	}
	if r.log.kind == uplinks {
		r.log.kind, r.frameCounters, r.Align = packets, true, cmp.Or(r.Align, ByOrder)
	} else {
		r.finishSnapshots()
	}
	return nil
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
