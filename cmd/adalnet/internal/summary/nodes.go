package summary

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"adalnet/cmd/adalnet/internal/report"
	"adalnet/problem"
)

// sinks lists the selected sinks, the busiest first.
func (p *page) sinks(net *problem.Network, r *problem.Result) {
	candidates := withRole(r.Nodes, problem.Sink)
	selected := slices.DeleteFunc(slices.Clone(candidates), func(n problem.NodeScore) bool { return !n.Selected })
	slices.SortStableFunc(selected, func(a, b problem.NodeScore) int { return cmp.Compare(b.Inflow, a.Inflow) })
	title := fmt.Sprintf("Selected sinks (%d of %d)", len(selected), len(candidates))
	if len(selected) == 0 {
		p.table([]row{{title}})
		return
	}
	senders := map[string]int{}
	for _, share := range r.Routing {
		senders[share.To]++
	}
	rows := []row{{title, "receives", "senders"}}
	for _, sink := range selected {
		rows = append(rows, row{"  " + name(sink.ID), rate(sink.Inflow), fmt.Sprint(senders[sink.ID])})
	}
	if net.HasCosts() {
		rows[0] = append(rows[0], fmt.Sprintf("cost (%.6g in all)", report.InstalledCost(net, r)))
		for k, sink := range selected {
			j, _ := net.Index(sink.ID)
			rows[1+k] = append(rows[1+k], fmt.Sprint(net.Nodes[j].SiteCost()))
		}
	}
	p.table(abridge(rows, longList))
}

// sources lists the riskiest sources and how they share their time.
func (p *page) sources(net *problem.Network, r *problem.Result) {
	sources := withRole(r.Nodes, problem.Source)
	slices.SortStableFunc(sources, func(a, b problem.NodeScore) int {
		return cmp.Or(cmp.Compare(b.Risk, a.Risk), cmp.Compare(b.ViolationRatio, a.ViolationRatio))
	})
	sent := map[string][]problem.Share{}
	for _, share := range r.Routing {
		sent[share.From] = append(sent[share.From], share)
	}
	rows := []row{{"Riskiest sources", "risk", "overflow", "rate", "needs", "time sent to"}}
	for _, source := range sources {
		i, _ := net.Index(source.ID)
		rows = append(rows, row{
			"  " + name(source.ID), rate(source.Risk), percent(source.ViolationRatio),
			rate(source.Rate), rate(net.Nodes[i].MinRate), describeShares(sent[source.ID]),
		})
	}
	p.table(abridge(rows, shortList))
}

// describeShares names the largest shares, as far as a line has room.
func describeShares(shares []problem.Share) string {
	const most, least = 2, 0.005
	if len(shares) == 0 {
		return "nobody"
	}
	slices.SortStableFunc(shares, func(a, b problem.Share) int { return cmp.Compare(b.Share, a.Share) })
	var parts []string
	for k, share := range shares {
		if k == most || share.Share < least*shares[0].Share {
			parts = append(parts, fmt.Sprintf("%d more", len(shares)-k))
			break
		}
		parts = append(parts, name(share.To)+" "+report.Share(share.Share))
	}
	return strings.Join(parts, ", ")
}

func withRole(nodes []problem.NodeScore, role problem.Role) []problem.NodeScore {
	return slices.DeleteFunc(slices.Clone(nodes), func(n problem.NodeScore) bool { return n.Role != role })
}
