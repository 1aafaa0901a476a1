// Package trace makes scenarios from measurements: K7 connectivity traces, logs
// with a row per measurement or per received packet, LoRaWAN uplinks, snapshots of
// meshes, and Cooja simulations.
//
// An import reads the rows into one series per link and channel, counts packets
// into bursts, numbers the sweeps so that all links line up, and takes one sample
// from each sweep on each channel. Last, it checks the scenario against the log.
package trace

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"adalnet/problem"
	"adalnet/problem/scenario"
)

// Options says how to import. Only the sinks have to be named, unless the log
// marks its gateways.
type Options struct {
	Sinks   []string // ids; every other node is a source
	MinRate float64  // of each source
	// Nodes gives the nodes that it lists their roles, rates and positions.
	Nodes []problem.Node
	// NodeTable is the path of a node table to take Nodes from, or of a table of
	// positions alone.
	NodeTable string

	Columns   Columns
	Where     string // "column=value" keeps only such rows, and "type=wifi" such links of a mesh
	Measure   Measure
	Radio     scenario.Radio // turns RSSI into a rate; the zero value is the default radio
	FullScale float64        // the logged value that means a rate of 1; by default 1, or 100 for percent
	Packets   int            // sent in each burst, in place of what the log says
	DateOrder string         // "dmy" or "mdy", for dates that can be read both ways

	Align    Alignment
	Interval time.Duration // if set, a sweep is a span of this length
	Missing  Missing

	Channels    string // the channels to keep, such as "11,15-20"
	From, Until string // keep the samples that start in [From, Until)

	// Holdout is what to set aside from the end: a share of the sweeps if below
	// 1, and else their number.
	Holdout float64
}

// Columns names the columns of a log. An empty name is looked for among the usual
// ones, and "none" ignores the column. A number counts from 1 if the sender or the
// receiver is given by one.
type Columns struct {
	Sender, Receiver string
	Rate, RSSI       string
	Received, Sent   string // counts of packets in a burst
	Time, Sweep      string
	Channel          string
	Packet, CRC      string // a packet's counter, and whether it arrived intact
	ETX              string // transmissions per packet, or any cost of which a rate is the inverse
}

// Measure says what a rate is made from. By default it is delivery, if the log
// tells that.
type Measure string

// The measures.
const (
	Delivery Measure = "delivery" // a rate or delivery ratio, or packets received over packets sent
	RSSI     Measure = "rssi"     // received power, through [scenario.Radio]
)

// Alignment says which rows of different links belong to one sweep. By default it
// is the first of these that suits the log.
type Alignment string

// The alignments.
const (
	ByNumber Alignment = "number" // rows with the same sweep number
	ByTime   Alignment = "time"   // rows close in time
	ByOrder  Alignment = "order"  // the first row of each link, the second, and so on
)

// Missing says what becomes of a sample in which a link has no row. By default it
// is [Zero], except where the log shows that the link was not measured.
type Missing string

// The rules for a missing row.
const (
	Zero   Missing = "zero"   // nothing was heard, so the rate is 0
	Repeat Missing = "repeat" // the link was not measured, so its own rates are used again in turn
	Drop   Missing = "drop"   // the sample is left out for all links
)

// Imported is the outcome of an import.
type Imported struct {
	Network *problem.Network
	// Check has the same nodes and links, and the samples held out. It is nil
	// without [Options.Holdout].
	Check *problem.Network

	// The account of the import, a sentence to an entry.
	Read, Assumed, Dropped []string
	// Warnings says where the scenario may not be what the log means, and what to do.
	Warnings []string
}

// Import makes a scenario from one or more files or folders of the same kind. Its
// errors wrap [problem.ErrInvalid].
func Import(options Options, paths ...string) (*Imported, error) {
	options.Radio = cmp.Or(options.Radio, scenario.DefaultRadio())
	if err := options.validate(len(paths)); err != nil {
		return nil, err
	}
	var positions places
	var notes []string
	if options.NodeTable != "" {
		var err error
		if options.Nodes, positions, notes, err = readNodeTable(options.NodeTable); err != nil {
			return nil, err
		}
	}
	log, err := readLog(options, paths)
	if err != nil {
		return nil, err
	}
	log.positions, log.assumed = positions, append(log.assumed, notes...)
	nodes, links, err := log.topology()
	if err != nil {
		return nil, err
	}
	samples, err := log.samples()
	if err != nil {
		return nil, err
	}
	solving, checking, err := log.holdOut(samples)
	if err != nil {
		return nil, err
	}
	var imported Imported
	if imported.Network, err = log.network(nodes, links, solving); err != nil {
		return nil, err
	}
	if len(checking) > 0 {
		if imported.Check, err = log.network(nodes, links, checking); err != nil {
			return nil, err
		}
	}
	log.accountForRates(len(links) * len(samples))
	log.check(samples)
	imported.Read, imported.Assumed, imported.Dropped, imported.Warnings = log.read, log.assumed, log.dropped, log.warnings
	return &imported, nil
}

func (o Options) validate(files int) error {
	switch {
	case files == 0:
		return problem.Invalidf("there is no file to import")
	case o.Where != "" && strings.Index(strings.TrimSpace(o.Where), "=") < 1:
		return problem.Invalidf("where must be a column and a value, as in type=wifi, not %q", o.Where)
	case o.Columns.Sender == "none" || o.Columns.Receiver == "none":
		return problem.Invalidf("a log needs a sender and a receiver")
	case !(o.MinRate >= 0 && o.MinRate <= 1):
		return problem.Invalidf("min-rate must be from 0 to 1, not %v", o.MinRate)
	case !(o.FullScale >= 0 && o.FullScale <= 1e18):
		return problem.Invalidf("full-scale must be above 0, not %v", o.FullScale)
	case o.Packets < 0 || o.Packets > 1e9:
		return problem.Invalidf("packets must be from 1 to 1e9, not %d", o.Packets)
	case o.Interval < 0 || o.Interval > 0 && cmp.Or(o.Align, ByTime) != ByTime:
		return problem.Invalidf("interval must be above 0, and goes with align time")
	case !(o.Holdout >= 0 && o.Holdout <= 1e9) || o.Holdout > 1 && o.Holdout != float64(int(o.Holdout)):
		return problem.Invalidf("holdout must be a share below 1 or a whole number of sweeps, not %v", o.Holdout)
	}
	return cmp.Or(
		o.Radio.Validate(),
		oneOf("measure", o.Measure, Delivery, RSSI),
		oneOf("align", o.Align, ByNumber, ByTime, ByOrder),
		oneOf("missing", o.Missing, Zero, Repeat, Drop),
		oneOf("date-order", o.DateOrder, "dmy", "mdy"),
	)
}

func oneOf[T ~string](option string, value T, choices ...T) error {
	if value == "" || slices.Contains(choices, value) {
		return nil
	}
	var names []string
	for _, choice := range choices {
		names = append(names, string(choice))
	}
	return problem.Invalidf("%s %q is not one of %s", option, value, strings.Join(names, ", "))
}
