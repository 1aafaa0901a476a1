package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"adalnet/cmd/adalnet/internal/chart"
	"adalnet/problem"
)

// Limits that keep a page within what a browser opens at once.
const (
	maxMapNodes  = 20_000
	maxTableRows = 5_000
)

// solution is a result with what is needed to describe it.
type solution struct {
	*problem.Result
	net     *problem.Network
	routing problem.Routing
	sources []problem.NodeScore // riskiest first, without lost ones
	sinks   []problem.NodeScore // the selected ones, busiest first
}

// Result returns the page about a result on a network.
func Result(net *problem.Network, result *problem.Result) (Page, error) {
	routing, err := problem.NewRouting(net, result.Routing)
	if err != nil {
		return Page{}, err
	}
	s := solution{Result: result, net: net, routing: routing}
	for _, node := range result.Nodes {
		switch {
		case slices.Contains(result.Lost, node.ID):
		case node.Role == problem.Source:
			s.sources = append(s.sources, node)
		case node.Selected:
			s.sinks = append(s.sinks, node)
		}
	}
	slices.SortStableFunc(s.sources, func(a, b problem.NodeScore) int {
		return cmp.Or(cmp.Compare(b.ViolationRatio, a.ViolationRatio), cmp.Compare(b.Risk, a.Risk))
	})
	slices.SortStableFunc(s.sinks, func(a, b problem.NodeScore) int { return cmp.Compare(b.Inflow, a.Inflow) })

	page := Page{Title: s.headline(), Subject: Describe(net), Summary: s.summary(), Facts: s.facts()}
	if result.Status == problem.Infeasible {
		page.Sections = []Section{s.unservedSection(), s.mapSection()}
	} else {
		page.Sections = []Section{s.mapSection(), s.overflowSection(), s.sourceSection(), s.sinkSection()}
	}
	page.Sections = append(page.Sections, s.runSection(), s.faultSection())
	page.Sections = slices.DeleteFunc(page.Sections, func(section Section) bool { return section.Heading == "" })
	return page, nil
}

// Describe gives the size of a network in words.
func Describe(net *problem.Network) string {
	return strings.Join([]string{
		Count(len(net.Sources()), "source"), Count(len(net.Sinks()), "candidate site"),
		Count(len(net.Links), "link"), Count(net.Samples, "sample"),
	}, ", ")
}

func (s solution) mapSection() Section {
	section := Section{Heading: "Map"}
	if len(s.net.Nodes) > maxMapNodes {
		section.Text = []string{fmt.Sprintf("No map is drawn for more than %s.", Count(maxMapNodes, "node"))}
		return section
	}
	if !HasPositions(s.net) {
		section.Text = []string{"The scenario does not give every node a position, so nodes are placed near those they have links with. Distances are not to scale."}
	}
	section.Figures = []chart.Figure{Map(s.net, s.routing, s.Result)}
	return section
}

func (s solution) sourceSection() Section {
	table := Table{Columns: []string{"source", "overflows in", "risk", "needs", "gets", "relays", "busy", "sends to"}}
	for _, node := range s.sources[:min(len(s.sources), maxTableRows)] {
		i, _ := s.net.Index(node.ID)
		table.Add(node.ID, Percent(node.ViolationRatio), Rate(node.Risk), Rate(s.net.Nodes[i].MinRate),
			Rate(node.Rate), Rate(node.Inflow), Percent(node.Busy), s.receivers(i))
	}
	text := "Rates are means, in packets per slot. A source needs its minimum rate, and gets what it can send beyond what it relays. " +
		"Busy is the share of its time that it sends, split as in the last column."
	if len(s.sources) > maxTableRows {
		text += fmt.Sprintf(" These are the %s that overflow most often; the result's JSON has all.", Count(maxTableRows, "source"))
	}
	return Section{Heading: "Sources", Text: []string{text}, Tables: []Table{table}}
}

// receivers lists whom a source sends to, with the largest share first.
func (s solution) receivers(source int) string {
	const leastShown = 0.005 // of the largest share
	links := slices.Clone(s.net.Out(source))
	slices.SortStableFunc(links, func(a, b int) int { return cmp.Compare(s.routing[b], s.routing[a]) })
	var names []string
	for _, l := range links {
		if share := s.routing[l]; share > leastShown*s.routing[links[0]] {
			names = append(names, fmt.Sprintf("%s\u00a0(%s)", s.net.Nodes[s.net.Links[l].To].ID, Share(share)))
		}
	}
	return cmp.Or(strings.Join(names, ", "), Missing)
}

func (s solution) sinkSection() Section {
	if len(s.sinks) == 0 {
		return Section{}
	}
	costed := s.net.HasCosts()
	cells := func(id, cost, inflow, senders string) []string {
		if costed {
			return []string{id, cost, inflow, senders}
		}
		return []string{id, inflow, senders}
	}
	table := Table{Columns: cells("access point", "cost", "can receive", "senders")}
	for _, node := range s.sinks[:min(len(s.sinks), maxTableRows)] {
		j, _ := s.net.Index(node.ID)
		var senders []string
		for _, l := range s.net.In(j) {
			if s.routing[l] > 0 {
				senders = append(senders, s.net.Nodes[s.net.Links[l].From].ID)
			}
		}
		table.Add(cells(node.ID, fmt.Sprint(s.net.Nodes[j].SiteCost()), Rate(node.Inflow), cmp.Or(List(senders, 12), Missing))...)
	}
	text := "An access point is selected if the routing sends it anything. It receives the rate shown when its senders always have a packet."
	if len(s.sinks) > maxTableRows {
		text += fmt.Sprintf(" These are the busiest %s; the result's JSON has all.", Fixed(maxTableRows, 0))
	}
	return Section{Heading: "Selected access points", Text: []string{text}, Tables: []Table{table}}
}

func (s solution) unservedSection() Section {
	if len(s.Unserved) == 0 {
		return Section{}
	}
	table := Table{Columns: []string{"source", "cause", "detail"}}
	for _, u := range s.Unserved[:min(len(s.Unserved), maxTableRows)] {
		table.Add(u.Source, string(u.Cause), u.Detail)
	}
	return Section{Heading: "Sources that cannot be served", Tables: []Table{table}}
}
