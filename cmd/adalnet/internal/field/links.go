// Package field holds the paper's two procedures for motes in the field, the
// survey and the relaying of traffic, and plays a scenario on emulated motes.
package field

import (
	"adalnet/hw/emulator"
	"adalnet/problem"
)

// Links returns a scenario's links for an emulator with one mote to a node. A
// scenario has no link that leaves a sink, so a sink is taken to be heard as well
// as it hears. Links between sources stay one-way where the scenario has them so.
func Links(net *problem.Network) []emulator.Link {
	var links []emulator.Link
	for _, l := range net.Links {
		links = append(links, emulator.Link{From: l.From, To: l.To, Rates: l.Rates})
		if net.IsSink(l.To) {
			links = append(links, emulator.Link{From: l.To, To: l.From, Rates: l.Rates})
		}
	}
	return links
}
