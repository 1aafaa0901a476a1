package trace

import (
	"cmp"
	"strconv"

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

func (r *reader) finishMessages() error {
	if r.others.rows > 0 {
		r.dropf("%s of other kinds, such as joins and status reports (first at %s)", count(r.others.rows, "message"), r.others.first)
	}
	column, _ := r.filter()
	switch snapshots := r.kind != uplinks; {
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
	if r.kind == uplinks {
		r.kind, r.frameCounters, r.Align = packets, true, cmp.Or(r.Align, ByOrder)
	} else {
		r.finishSnapshots()
	}
	return nil
}
