package format

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"

	"adalnet/problem/scenario/internal/table"
)

// netJSON reads a NetworkGraph, or all those of a NetworkCollection as one mesh.
var netJSON = jsonFormat{
	name: "a NetJSON NetworkGraph",
	recognises: func(o object) bool {
		return o.mentions("type", "NetworkGraph") || o.mentions("type", "NetworkCollection") && o.mentions("collection", "NetworkGraph")
	},
	read: (*Reader).readNetJSON,
}

type networkGraph struct {
	Protocol, Metric string
	Nodes            []struct {
		ID          text
		Label, Name optional[string]
		Addresses   []text `json:"local_addresses"`
		Location    optional[location]
		Properties  optional[struct {
			location
			Hostname string
			Gateway  bool
			Location location
		}]
	}
	Links []struct {
		Source, Target text
		Cost           number
		Properties     optional[struct{ Type string }]
	}
}

func (r *Reader) readNetJSON(o object, message *Message) error {
	var collection struct{ Collection []networkGraph }
	err := json.Unmarshal(o.text, &collection)
	if o.has("links") {
		collection.Collection = make([]networkGraph, 1)
		err = json.Unmarshal(o.text, &collection.Collection[0])
	}
	message.Snapshot = &Snapshot{Costs: true}
	for i := 0; i < len(collection.Collection) && err == nil; i++ {
		err = r.addGraph(collection.Collection[i], message.Snapshot)
	}
	return err
}

func (r *Reader) addGraph(g networkGraph, snapshot *Snapshot) error {
	owners := map[text]text{} // a link may name a node by any of its addresses
	for _, node := range g.Nodes {
		for _, address := range node.Addresses {
			owners[address] = node.ID
		}
	}
	for _, node := range g.Nodes {
		delete(owners, node.ID)
		extra := node.Properties.value
		snapshot.Nodes = append(snapshot.Nodes, Node{
			ID: string(node.ID), Name: cmp.Or(node.Label.value, node.Name.value, extra.Hostname), Gateway: extra.Gateway,
			Place: cmp.Or(node.Location.value.place(), extra.Location.place(), extra.place()),
		})
	}
	if len(g.Links) == 0 {
		return nil
	}
	rate, rule, err := r.rates(g)
	if err != nil {
		return err
	}
	snapshot.Rule = rule + ", in both directions where only one is listed"
	for _, l := range g.Links {
		link := Link{
			From: string(cmp.Or(owners[l.Source], l.Source)), To: string(cmp.Or(owners[l.Target], l.Target)),
			Rate: math.NaN(), Type: l.Properties.value.Type,
		}
		if l.Cost.value != 0 {
			link.Rate = rate(l.Cost.value)
		}
		snapshot.Links = append(snapshot.Links, bothWays(link, link.Rate)...)
	}
	return nil
}

// rates says how the costs become rates. The format leaves their meaning to the metric.
func (r *Reader) rates(g networkGraph) (rate func(cost float64) float64, rule string, err error) {
	var costs []float64
	for _, link := range g.Links {
		if link.Cost.value != 0 {
			costs = append(costs, link.Cost.value)
		}
	}
	if len(costs) == 0 {
		return nil, "", fmt.Errorf("none of the %d links has a cost, so the graph tells no rates", len(g.Links))
	}
	least, most := slices.Min(costs), slices.Max(costs)
	whole := !slices.ContainsFunc(costs, func(cost float64) bool { return cost != math.Trunc(cost) })
	metric, protocol := table.Key(g.Metric), table.Key(g.Protocol)
	scale := CostScale(r.FullScale)
	switch {
	case metric == "tq" && most <= 1:
		return func(tq float64) float64 { return tq }, "a rate is the cost, which is a TQ from 0 to 1", nil
	case metric == "tq" && whole && most <= 255 && (most > 127 || least > 4): // 255 / TQ is seldom whole, and near 1 on some link
		return func(tq float64) float64 { return tq / 255 }, "a rate is the cost / 255, which is a TQ", nil
	case r.FullScale > 0:
	case strings.Contains(metric, "etx") || metric == "tq" || metric == "" && (protocol == "olsr" || protocol == "olsrv1" || protocol == "olsrd"):
		scale = ScaleOfETX(least) // batman-adv's own graphs have 255 / TQ, which is like an ETX
	default:
		return nil, "", fmt.Errorf("the metric %s is neither ETX nor TQ: if twice the cost means half the rate, give the cost of a perfect link with --full-scale",
			table.Quote(g.Metric))
	}
	if r.costScale = cmp.Or(r.costScale, scale); scale != r.costScale {
		return nil, "", fmt.Errorf("a perfect link seems to cost %g here, but %g in the graphs before: say which with --full-scale", float64(scale), float64(r.costScale))
	}
	if least < float64(scale) {
		return nil, "", fmt.Errorf("a link costs %g, which is less than the %g of a perfect link", least, float64(scale))
	}
	return scale.Rate, scale.Rule("cost") + " under the metric " + table.Quote(cmp.Or(g.Metric, "ETX")), nil
}
