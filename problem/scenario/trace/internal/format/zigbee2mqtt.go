package format

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
)

// zigbee2MQTT reads the raw network map. A link is a row in the neighbour table
// of its target, with the LQI at which the target hears the source.
var zigbee2MQTT = jsonFormat{
	name: "a Zigbee2MQTT network map",
	recognises: func(o object) bool {
		return o.has("links") && (o.mentions("nodes", "ieeeAddr") || o.mentions("links", "ieeeAddr") || o.mentions("links", "sourceIeeeAddr"))
	},
	read: (*Reader).readZigbee2MQTT,
}

func (r *Reader) readZigbee2MQTT(o object, message *Message) error {
	type end struct{ IEEEAddr string }
	var mesh struct {
		Nodes []struct {
			IEEEAddr, FriendlyName, Type string
			Failed                       optional[[]string]
		}
		Links []struct {
			Source, Target                 end
			SourceIEEEAddr, TargetIEEEAddr string // as older versions have it
			LQI, LinkQuality               number
		}
	}
	if err := json.Unmarshal(o.text, &mesh); err != nil {
		return err
	}
	scale := cmp.Or(r.FullScale, 255)
	snapshot := &Snapshot{Rule: fmt.Sprintf("a rate is LQI / %g (--full-scale), which is rough: each make of radio has its own LQI", scale)}
	silent := map[string]bool{} // routers that did not send their table
	for _, node := range mesh.Nodes {
		snapshot.Nodes = append(snapshot.Nodes, Node{ID: node.IEEEAddr, Name: node.FriendlyName, Gateway: node.Type == "Coordinator"})
		silent[node.IEEEAddr] = slices.Contains(node.Failed.value, "lqi")
	}
	for _, l := range mesh.Links {
		link := Link{
			From: cmp.Or(l.Source.IEEEAddr, l.SourceIEEEAddr), To: cmp.Or(l.Target.IEEEAddr, l.TargetIEEEAddr),
			Rate: cmp.Or(l.LQI, l.LinkQuality).orNaN() / scale,
		}
		if r.FullScale > 0 {
			link.Rate = min(1, link.Rate)
		}
		switch {
		case link.From == "0x0000000000000000" || link.From == "0xffffffffffffffff": // a neighbour that is not identified
			snapshot.Links = append(snapshot.Links, Link{To: link.To})
		case silent[link.From]:
			snapshot.Links = append(snapshot.Links, bothWays(link, link.Rate)...)
		default:
			snapshot.Links = append(snapshot.Links, link)
		}
	}
	message.Snapshot = snapshot
	return nil
}
