package format

import (
	"cmp"
	"encoding/json"
)

// meshviewer reads the meshviewer.json of a Freifunk map. Each end of a link reports
// batman-adv's transmit quality towards the other, and 0 until it has reported.
var meshviewer = jsonFormat{
	name: "a Freifunk meshviewer.json",
	recognises: func(o object) bool {
		return o.mentions("links", "source_tq") || o.has("links") && o.mentions("nodes", "is_online")
	},
	read: (*Reader).readMeshviewer,
}

func (r *Reader) readMeshviewer(o object, message *Message) error {
	var mesh struct {
		Meta  optional[struct{ Timestamp text }]
		Nodes []struct {
			ID       text `json:"node_id"`
			Hostname optional[string]
			Gateway  optional[bool] `json:"is_gateway"`
			Location optional[location]
		}
		Links []struct {
			Type           string
			Source, Target text
			SourceTQ       number `json:"source_tq"`
			TargetTQ       number `json:"target_tq"`
		}
	}
	if err := json.Unmarshal(o.text, &mesh); err != nil {
		return err
	}
	snapshot := &Snapshot{Rule: "a rate is the TQ that the sender reports: source_tq from source to target, and target_tq back"}
	for _, node := range mesh.Nodes {
		snapshot.Nodes = append(snapshot.Nodes, Node{string(node.ID), node.Hostname.value, node.Gateway.value, node.Location.value.place()})
	}
	scale := cmp.Or(r.FullScale, 1)
	for _, l := range mesh.Links {
		snapshot.Links = append(snapshot.Links,
			Link{From: string(l.Source), To: string(l.Target), Rate: l.SourceTQ.orNaN() / scale, Type: l.Type},
			Link{From: string(l.Target), To: string(l.Source), Rate: l.TargetTQ.orNaN() / scale, Type: l.Type})
	}
	message.Snapshot, message.Time = snapshot, firstTime(message.Time, mesh.Meta.value.Timestamp)
	return nil
}
