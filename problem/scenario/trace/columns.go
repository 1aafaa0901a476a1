package trace

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"adalnet/problem/scenario/internal/table"
)

// The usual names of columns. Early Mercator logs call the sender srcmac and the
// receiver mac. Their transctr counts bursts, not sweeps, and so is not listed.
var (
	senderNames   = table.Column{"sender", "src", "from", "source", "transmitter", "srcmac", "sourcemac", "tx_node", "tx_id", "sender_id", "src_id", "source_id", "from_id", "from_node", "src_node", "src_addr", "tx", "dev_eui", "device_id", "end_device_id", "device", "dev_addr"}
	receiverNames = append(table.Column{"receiver", "dst", "to", "destination", "dest", "target", "dstmac", "rx_node", "rx_id", "receiver_id", "dst_id", "dest_id", "destination_id", "to_id", "to_node", "dst_node", "dst_addr", "rx", "mac"}, gatewayNames...)
	rateNames     = table.Column{"rate", "pdr", "prr", "delivery_ratio", "packet_delivery_ratio", "packet_reception_ratio", "delivery", "delivery_rate", "success_rate", "ratio", "pdr_percent", "pdr_pct", "prr_percent"}
	etxNames      = table.Column{"etx", "link_etx", "mean_etx", "avg_etx"}
	rssiNames     = table.Column{"rssi", "mean_rssi", "rssi_dbm", "avg_rssi", "rssi_mean", "rssi_avg", "rss", "signal", "signal_dbm", "signal_strength", "rx_power", "dbm"}
	receivedNames = table.Column{"received", "rx_count", "packets_received", "rx_packets", "delivered", "is_received", "success"}
	sentNames     = table.Column{"sent", "tx_count", "packets_sent", "tx_packets", "txnumpk", "nbpackets"}
	timeNames     = table.Column{"datetime", "timestamp", "time", "ts", "t", "time_s", "time_ms", "time_us", "timestamp_ms", "timestamp_us", "epoch", "unix_time", "seconds", "date", "received_at"}
	sweepNames    = table.Column{"sweep", "sample", "transaction_id", "round", "sample_number", "sample_no", "sample_id", "sample_index", "trial"}
	channelNames  = table.Column{"channel", "channels", "chan", "ch", "frequency", "freq"}
	packetNames   = append(table.Column{"packet", "pkctr", "packet_number", "packet_id", "pkt", "packet_counter"}, frameCounterNames...)
	crcNames      = table.Column{"crc", "crc_ok", "crc_valid", "fcs_ok"}
	crcErrorNames = table.Column{"crc_error", "crc_err", "bad_crc", "crc_bad", "crc_failed"}

	// sequenceNames count packets in a packet log, and sweeps in any other.
	sequenceNames = table.Column{"seq", "seqno", "seq_num", "sequence", "sequence_number", "counter"}
	// costNames are an ETX in a table that has nothing better.
	costNames = table.Column{"cost", "link_cost"}
	// labelNames tell rows of different kinds apart.
	labelNames = table.Column{"type", "kind", "record"}

	// The marks of a LoRaWAN log.
	gatewayNames      = table.Column{"gateway_id", "gateway", "gateway_eui", "gw_id", "gw"}
	frameCounterNames = table.Column{"fcnt", "fcnt_up", "frame_counter", "frame_count", "frame_cnt", "fcount", "uplink_counter"}
	spreadingNames    = table.Column{"sf", "spreading_factor"}
)

// layout is where a file keeps what. Columns that it lacks are [table.Absent].
type layout struct {
	sender, receiver, rate, etx, rssi, received, sent int
	date, time, sweep, channel                        int
	packet, crc, crcError, expected                   int
	sequence, label, where                            int
	anyRSSI, anySent                                  int // even if they are not read, to tell padding

	toGateways bool // every receiver is one
	labelled   bool // the label is not merely the first column of a header

	kind    kind
	measure Measure
}

func named(name string, usual table.Column) table.Column {
	switch name {
	case "":
		return usual
	case "none":
		return nil
	}
	return table.Column{name}
}

func findLayout(in *table.Reader, o Options) (layout, error) {
	var unknown error
	find := func(name string, usual table.Column) int {
		column := in.Find(named(name, usual))
		switch {
		case has(column) || name == "" || name == "none":
		case in.Headerless():
			unknown = in.Errorf("the table has no header, so its columns are numbered from 1 to %d, and none is %s", len(in.Header), table.Quote(name))
		default:
			unknown = in.Errorf("the header has no column %s: it has %s", table.Quote(name), table.Quote(strings.Join(in.Header, ", ")))
		}
		return column
	}
	c := o.Columns
	where, _ := o.filter()
	l := layout{
		sender: find(c.Sender, senderNames), receiver: find(c.Receiver, receiverNames),
		rate: find(c.Rate, rateNames), etx: find(c.ETX, etxNames), rssi: find(c.RSSI, rssiNames),
		received: find(c.Received, receivedNames), sent: find(c.Sent, sentNames),
		time: find(c.Time, timeNames), sweep: find(c.Sweep, sweepNames), channel: find(c.Channel, channelNames),
		packet: find(c.Packet, packetNames), crc: find(c.CRC, crcNames),
		crcError: in.Find(crcErrorNames), expected: in.Find(table.Column{"expected"}), date: in.Find(table.Column{"date"}),
		sequence: in.Find(sequenceNames), label: in.First(labelNames), where: find(where, nil),
	}
	l.anyRSSI, l.anySent, l.toGateways = l.rssi, l.sent, has(l.receiver) && l.receiver == in.First(gatewayNames)
	if l.labelled = has(l.label) || in.Headerless(); !has(l.label) && l.sender > 0 && l.receiver > 0 {
		l.label = 0
	}
	if l.date == l.time || l.time == table.Absent {
		l.date = table.Absent
	}
	l.chooseFigure(in, o)
	if l.packet == l.sweep {
		l.packet = table.Absent // the user made each packet a sample
	}
	if unknown == nil && (!has(l.sender) || !has(l.receiver)) {
		unknown = in.Errorf("number both the sender's and the receiver's column, with --sender-column and --receiver-column")
	}
	l.classify(in, o)
	return l, cmp.Or(unknown, in.Err(), l.check(in))
}

func has(column int) bool { return column != table.Absent }

// chooseFigure leaves one of rate and ETX: what the user named, or else the rate.
func (l *layout) chooseFigure(in *table.Reader, o Options) {
	c := o.Columns
	given := func(name string) bool { return name != "" && name != "none" }
	costs := in.First(costNames)
	switch {
	case given(c.ETX):
		l.rate = table.Absent
	case has(l.rate) && c.ETX == "" && (l.rate == l.etx || l.rate == costs):
		l.rate, l.etx = table.Absent, l.rate
	case given(c.Received) && c.Rate == "":
		l.rate, l.etx = table.Absent, table.Absent
	case has(l.rate) || has(l.received) || has(l.packet):
		l.etx = table.Absent
	case c.ETX == "" && o.Packets == 0 && max(l.etx, l.rssi, l.sent, l.sequence, l.crc) == table.Absent:
		l.etx = costs
	}
}

func (l *layout) gives() figure {
	switch {
	case has(l.rate):
		return share
	case has(l.etx):
		return cost
	}
	return computed
}

// classify decides what the rows are, and what rates are made from.
func (l *layout) classify(in *table.Reader, o Options) {
	sequence, lora := l.sequence, l.toGateways || has(in.First(spreadingNames))
	summed := has(l.rate) || has(l.etx) || has(l.received)
	checked := has(l.crc) || has(l.crcError)
	sentKnown := has(l.sent) || o.Packets > 0 || setting(in, "tx_count") > 0
	meanRSSI := has(l.rssi) && table.Key(in.Header[l.rssi]) == "meanrssi"
	switch {
	case has(l.rate) && table.Key(in.Header[l.rate]) == "pdr" && (meanRSSI || setting(in, "node_count") > 0):
		l.kind = k7
	case summed || meanRSSI:
		l.kind = measurements
	case sentKnown || has(l.packet),
		has(sequence) && sequence != l.sweep && (checked || lora || has(l.sweep) || !has(l.rssi)),
		checked && has(l.sweep) && o.Columns.Sweep == "":
		l.kind = packets
	default:
		l.kind = measurements
	}
	if l.kind == packets && !has(l.packet) && o.Columns.Packet == "" && sequence != l.sweep {
		l.packet = sequence
	}
	if l.kind != packets && !has(l.sweep) && o.Columns.Sweep == "" {
		l.sweep = sequence
	}
	l.measure = Delivery
	if !summed && l.kind != packets || o.Columns.RSSI != "" && o.Columns.Rate == "" && has(l.rssi) {
		l.measure = RSSI
	}
	l.measure = cmp.Or(o.Measure, l.measure)
}

func (l *layout) check(in *table.Reader) error {
	delivery := l.kind == packets || has(l.rate) || has(l.etx) || has(l.received)
	switch {
	case l.sender == l.receiver:
		return in.Errorf("sender and receiver are the same column")
	case !delivery && !has(l.rssi):
		return in.Errorf("no column holds a rate, a delivery ratio, an ETX or RSSI: name one with --rate-column, --etx-column or --rssi-column, " +
			"or give --packets if each row is a received packet")
	case l.measure == RSSI && !has(l.rssi):
		return in.Errorf("no column holds RSSI: name one with --rssi-column")
	case l.measure == Delivery && !delivery:
		return in.Errorf("no column tells delivery: name one with --rate-column, or give --packets if each row is a received packet")
	}
	return nil
}

// settings matches the whole numbers in a JSON line above the header, even after
// a spreadsheet has split it into cells and doubled its quotes.
var settings = regexp.MustCompile(`(\w+)"+\s*:[\s"]*(\d{1,9})\b`)

// setting returns a whole number from the line of settings, or 0.
func setting(in *table.Reader, name string) int {
	for _, match := range settings.FindAllStringSubmatch(strings.Join(in.Preamble, "\n"), -1) {
		if match[1] == name {
			value, _ := strconv.Atoi(match[2]) // the pattern admits only what parses
			return value
		}
	}
	return 0
}

// dropUnused forgets the columns that play no part in this kind of log, so that
// whatever they hold does no harm.
func (l *layout) dropUnused() {
	var unused []*int
	if l.kind != packets {
		unused = append(unused, &l.packet, &l.expected)
	}
	if l.measure == RSSI {
		unused = append(unused, &l.rate, &l.etx, &l.received)
	} else {
		unused = append(unused, &l.rssi)
	}
	if has(l.rate) || has(l.etx) || l.measure == RSSI && l.kind != packets {
		unused = append(unused, &l.received, &l.sent)
	}
	for _, column := range unused {
		*column = table.Absent
	}
}

// describe says which column was taken for what, and which were not read.
func (l *layout) describe(in *table.Reader) (used, ignored []string) {
	roles := []struct {
		name   string
		column int
	}{
		{"sender", l.sender}, {"receiver", l.receiver}, {"rate", l.rate}, {"ETX", l.etx}, {"RSSI", l.rssi},
		{"received", l.received}, {"sent", l.sent}, {"date", l.date}, {"time", l.time}, {"sweep", l.sweep},
		{"channel", l.channel}, {"packet", l.packet}, {"CRC", l.crc}, {"CRC error", l.crcError}, {"expected", l.expected},
		{"filter", l.where},
	}
	ignored = slices.Clone(in.Header)
	for _, role := range roles {
		if has(role.column) {
			used = append(used, role.name+" "+table.Quote(in.Header[role.column]))
			ignored[role.column] = ""
		}
	}
	return used, slices.DeleteFunc(ignored, func(name string) bool { return name == "" })
}
