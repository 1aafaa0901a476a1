package format

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"

	"adalnet/problem/scenario/internal/table"
	"adalnet/problem/scenario/internal/table/xmlscan"
)

const maxCoojaEntries = 2 << 20 // edges and motes

// simulation gathers the motes of a Cooja simulation, and the edges of its
// directed graph radio medium (DGRM).
type simulation struct {
	Snapshot
	medium string

	// The edge and the mote that are being read.
	edge Link
	mote Node
	x, y string
}

func (r *Reader) readCooja(file *table.File) error {
	in := xmlscan.New(file)
	sim := simulation{edge: Link{Rate: 1}}
	sim.Rule = "a rate is the edge's reception ratio"
	for in.Next() && in.Root() == "simconf" {
		if err := sim.read(in); err != nil {
			return file.Fail(in.Line(), err)
		}
	}
	switch {
	case in.Root() != "simconf" && (in.Root() != "" || in.Err() == nil):
		return unknown(file, table.XML)
	case in.Err() != nil:
		return file.Fail(in.Line(), in.Err())
	case len(sim.Links) == 0:
		return file.Fail(in.Line(), fmt.Errorf("this Cooja simulation has the radio medium %s and no edges: only those of a DirectedGraphMedium are read", table.Quote(sim.medium)))
	}
	return r.Visit(Message{Format: "a Cooja simulation", Line: 1, Time: NoTime, Snapshot: &sim.Snapshot})
}

func (s *simulation) read(in *xmlscan.Scanner) (err error) {
	text := strings.TrimSpace(string(in.Up(0).Text))
	switch {
	case in.At("radiomedium"):
		s.medium = text[strings.LastIndexByte(text, '.')+1:]
	case in.At("edge") || in.Up(1).Name == "edge" || in.Up(2).Name == "edge":
		err = s.readEdge(in.Up(0).Name, text)
	case in.At("mote", "interface_config", "id"):
		s.mote.ID = text
	case in.At("mote", "interface_config", "x"):
		s.x = text
	case in.At("mote", "interface_config", "y"):
		s.y = text
	case in.At("mote", "interface_config", "pos"):
		s.x, s.y = in.Up(0).Attr("x"), in.Up(0).Attr("y")
	case in.At("mote") && s.mote.ID != "":
		x, errX := strconv.ParseFloat(s.x, 64)
		y, errY := strconv.ParseFloat(s.y, 64)
		if errX == nil && errY == nil && math.Hypot(x, y) < math.MaxFloat64 {
			s.mote.Place = &Place{}
			s.mote.Place.X, s.mote.Place.Y = x, y
		}
		s.Nodes, s.mote, s.x, s.y = append(s.Nodes, s.mote), Node{}, "", ""
	}
	if len(s.Links)+len(s.Nodes) > maxCoojaEntries {
		return fmt.Errorf("the simulation has more than the limit of %d edges and motes", maxCoojaEntries)
	}
	return err
}

func (s *simulation) readEdge(element, text string) (err error) {
	lastWord := text[strings.LastIndexByte(text, ' ')+1:] // early versions name a mote as "Sky 3"
	switch element {
	case "source", "src":
		s.edge.From = lastWord
	case "radio":
		s.edge.To = text
	case "dest":
		if !strings.Contains(lastWord, ".") { // or else it names a Java class
			s.edge.To = cmp.Or(s.edge.To, lastWord)
		}
	case "ratio":
		s.edge.Rate, err = strconv.ParseFloat(text, 64)
	case "channel":
		var channel int
		if channel, err = strconv.Atoi(text); channel >= 0 {
			s.edge.Channel = &channel
		}
	case "edge":
		s.Links, s.edge = append(s.Links, s.edge), Link{Rate: 1}
	}
	if err != nil {
		return fmt.Errorf("the %s %s is not a number", element, table.Quote(text))
	}
	return nil
}
