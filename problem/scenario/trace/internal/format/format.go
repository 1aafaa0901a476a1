// Package format reads the files of running networks and of simulators, one format
// to a file, into two forms: a snapshot of a mesh, and a LoRaWAN uplink.
package format

import (
	"errors"
	"fmt"
	"math"

	"adalnet/problem"
	"adalnet/problem/scenario/internal/table"
)

// NoTime is the time of a message that has none.
const NoTime = math.MinInt64

// Message is one thing that a file tells. It is of no use for an import if it is
// neither a snapshot nor an uplink.
type Message struct {
	Format   string // as it reads in a sentence, or "" if it is not known
	Line     int
	Time     int64 // in nanoseconds since 1970
	Snapshot *Snapshot
	Uplink   *Uplink
}

// Node is what a file says of a node.
type Node struct {
	ID, Name string
	Gateway  bool
	Place    *Place // nil if unknown
}

// Place is a position in the plane, or a longitude and a latitude.
type Place struct {
	problem.Point
	Geographic bool
}

// OnEarth returns nil for 0, 0, which is what a device without a position reports.
func OnEarth(latitude, longitude float64) *Place {
	if !(math.Abs(latitude) <= 90 && math.Abs(longitude) <= 180) || latitude == 0 && longitude == 0 {
		return nil
	}
	return &Place{problem.Point{X: longitude, Y: latitude}, true}
}

// Snapshot is the state of a mesh at one time.
type Snapshot struct {
	Rule  string // how a quality figure became a rate
	Costs bool   // that figure is a cost, whose scale may be unknown
	Nodes []Node
	Links []Link
}

// Link is one direction of a link in a snapshot. Several may join the same nodes.
type Link struct {
	From, To string
	Rate     float64 // NaN if the file gives none
	Channel  *int    // nil for all
	Type     string  // such as wifi or vpn
	Implied  bool    // by the opposite direction; it yields to a link that is stated
}

// bothWays returns a link, and the opposite direction as it implies.
func bothWays(link Link, rateBack float64) []Link {
	return []Link{link, {From: link.To, To: link.From, Rate: rateBack, Type: link.Type, Implied: true}}
}

// Uplink is a frame and the gateways that heard it.
type Uplink struct {
	Device     Node
	Counter    uint32
	Receptions []Reception
}

// Reception is a gateway's copy of a frame.
type Reception struct {
	Gateway Node
	RSSI    float64 // in dBm, or 0
}

// ErrUnknown is wrapped by the error for JSON or XML in no format that is read.
var ErrUnknown = problem.Invalidf("in none of the formats that are read: uplinks from ChirpStack or The Things Stack, NetJSON NetworkGraph, " +
	"meshviewer.json, Zigbee2MQTT's raw network map and OLSR's topology in JSON, Cooja's .csc in XML, and tables")

func unknown(file *table.File, syntax table.Syntax) error {
	return fmt.Errorf("%s: this is %s, not a table, and %w", file.Path, syntax, ErrUnknown)
}

// Reader reads the files of one import.
type Reader struct {
	// FullScale, if not 0, is the quality figure or the cost of a perfect link.
	FullScale float64
	// Visit is given each message in turn.
	Visit func(Message) error

	applications map[string]string // of The Things Stack, by the first device with each id
	costScale    CostScale         // of the NetJSON graphs so far
}

// ErrTable is what [Reader.Read] returns, having read nothing, for a plain table.
var ErrTable = errors.New("the file is a table")

// Read recognises a file by its content, and visits its messages.
func (r *Reader) Read(file *table.File) error {
	switch syntax := file.Syntax(); {
	case syntax == table.JSON:
		return r.readJSON(file)
	case syntax == table.XML:
		return r.readCooja(file)
	case olsrTables.Match(file.Start()):
		return r.readOLSRText(file)
	}
	return ErrTable
}
