package format

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"net/netip"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"adalnet/problem/scenario/internal/table"
)

// An entry in olsrd's topology is what its last hop says of a neighbour, the
// destination: LQ is the share of the neighbour's packets that it hears, and NLQ
// the share of its own that the neighbour hears.
const (
	olsrName = "an OLSR topology table"
	olsrRule = "a rate is NLQ from the last hop to the destination, and LQ back where that has no entry of its own"

	maxOLSRLine    = 64 << 10
	maxOLSREntries = 1 << 20
)

func olsrLinks(lastHop, destination string, lq, nlq float64) []Link {
	return bothWays(Link{From: lastHop, To: destination, Rate: nlq}, lq)
}

// olsrJSON reads what the plugin jsoninfo writes.
var olsrJSON = jsonFormat{
	name:       olsrName,
	recognises: func(o object) bool { return o.mentions("topology", "lastHopIP") },
	read: func(_ *Reader, o object, message *Message) error {
		var info struct {
			Topology []struct {
				LastHopIP, DestinationIP         string
				LinkQuality, NeighborLinkQuality number
			}
		}
		err := json.Unmarshal(o.text, &info)
		message.Snapshot = &Snapshot{Rule: olsrRule}
		for _, e := range info.Topology {
			message.Snapshot.Links = append(message.Snapshot.Links, olsrLinks(e.LastHopIP, e.DestinationIP, e.LinkQuality.orNaN(), e.NeighborLinkQuality.orNaN())...)
		}
		return err
	},
}

var (
	olsrHeader = regexp.MustCompile(`(?i)^\W*dest(ination)?\W+IP\W+last\W+hop\W+IP\W+LQ\W+[NI]LQ\b`)
	olsrTables = regexp.MustCompile(`(?m)^"?Table: (Links|Neighbors|Topology)\b|` + olsrHeader.String())
)

// readOLSRText reads what the plugin txtinfo writes. Each topology table is a snapshot.
func (r *Reader) readOLSRText(file *table.File) error {
	lines := bufio.NewScanner(file)
	lines.Buffer(nil, maxOLSRLine)
	message := Message{Format: olsrName, Time: NoTime}
	line, inTopology := 1, false
	for ; lines.Scan(); line++ {
		switch {
		case olsrHeader.Match(lines.Bytes()):
			if message.Snapshot != nil {
				if err := r.Visit(message); err != nil {
					return err
				}
			}
			message.Line, message.Snapshot, inTopology = line, &Snapshot{Rule: olsrRule}, true
		case strings.Contains(lines.Text(), "Table:"):
			inTopology = false
		case inTopology:
			if err := message.Snapshot.addOLSREntry(lines.Text()); err != nil {
				return file.Fail(line, err)
			}
		}
	}
	switch err := lines.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return file.Fail(line, fmt.Errorf("the line is longer than the limit of %d KiB", maxOLSRLine>>10))
	case err != nil:
		return file.Fail(line, err)
	case message.Snapshot == nil:
		return file.Fail(line-1, errors.New("these tables of OLSR end without a topology that has LQ and NLQ: ask txtinfo for /topology"))
	}
	return r.Visit(message)
}

func (s *Snapshot) addOLSREntry(line string) error {
	separators := `";|`
	if !strings.ContainsAny(strings.TrimSpace(line), ";|\t") && !strings.Contains(line, "  ") {
		separators += "," // which elsewhere is a decimal mark
	}
	cells := strings.FieldsFunc(line, func(char rune) bool { return unicode.IsSpace(char) || strings.ContainsRune(separators, char) })
	if len(cells) == 0 {
		return nil
	}
	if len(cells) >= 4 {
		lq, errLQ := strconv.ParseFloat(strings.Replace(cells[2], ",", ".", 1), 64)
		nlq, errNLQ := strconv.ParseFloat(strings.Replace(cells[3], ",", ".", 1), 64)
		if errLQ == nil && errNLQ == nil {
			if s.Links = append(s.Links, olsrLinks(cells[1], cells[0], lq, nlq)...); len(s.Links) > 2*maxOLSREntries {
				return fmt.Errorf("the topology has more than the limit of %d entries", maxOLSREntries)
			}
			return nil
		}
	}
	if _, err := netip.ParseAddr(cells[0]); err == nil {
		return fmt.Errorf("the entry %s lacks a last hop, an LQ or an NLQ", table.Quote(line))
	}
	return nil // such as the date or the HTTP header between two dumps
}
