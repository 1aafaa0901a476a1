package format

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"
)

// thingsStack reads the messages of The Things Stack, from MQTT, webhooks, the
// storage integration or the console. They leave out whatever is 0.
var thingsStack = jsonFormat{
	name:       "uplinks from The Things Stack",
	recognises: func(o object) bool { return o.has("end_device_ids") },
	read:       (*Reader).readThingsStack,
}

type thingsMessage struct {
	IDs struct {
		Device      string `json:"device_id"`
		EUI         string `json:"dev_eui"`
		Application struct {
			ID string `json:"application_id"`
		} `json:"application_ids"`
	} `json:"end_device_ids"`
	Simulated bool
	Uplink    *struct {
		Counter    counter          `json:"f_cnt"`
		Time       text             `json:"received_at"`
		Receptions []thingsMetadata `json:"rx_metadata"`
		Locations  optional[map[string]location]
	} `json:"uplink_message"`
}

type thingsMetadata struct {
	IDs struct {
		Gateway string `json:"gateway_id"`
		EUI     string
	} `json:"gateway_ids"`
	// The gateways of other networks all have the id "packetbroker", and differ only here.
	Broker struct {
		Gateway string `json:"forwarder_gateway_id"`
		EUI     string `json:"forwarder_gateway_eui"`
	} `json:"packet_broker"`
	RSSI        number
	ChannelRSSI number `json:"channel_rssi"`
	Location    optional[location]
}

func (r *Reader) readThingsStack(o object, message *Message) error {
	var m thingsMessage
	if err := json.Unmarshal(o.text, &m); err != nil || m.Uplink == nil || m.Simulated {
		return err
	}
	id := r.deviceID(cmp.Or(m.IDs.Device, m.IDs.EUI), m.IDs.Application.ID)
	uplink := &Uplink{Device: Node{ID: id, Name: m.IDs.EUI}, Counter: uint32(m.Uplink.Counter)}
	places := m.Uplink.Locations.value // by their origin, of which "user" sorts last
	for _, origin := range slices.Sorted(maps.Keys(places)) {
		uplink.Device.Place = cmp.Or(places[origin].place(), uplink.Device.Place)
	}
	for _, rx := range m.Uplink.Receptions {
		gateway := Node{
			ID: cmp.Or(rx.Broker.Gateway, rx.Broker.EUI, rx.IDs.Gateway, rx.IDs.EUI), Name: cmp.Or(rx.Broker.EUI, rx.IDs.EUI),
			Gateway: true, Place: rx.Location.value.place(),
		}
		uplink.Receptions = append(uplink.Receptions, Reception{gateway, cmp.Or(rx.RSSI.value, rx.ChannelRSSI.value)})
	}
	message.Uplink, message.Time = uplink, firstTime(message.Time, m.Uplink.Time)
	return nil
}

// deviceID keeps apart the devices that have one id in different applications.
func (r *Reader) deviceID(id, application string) string {
	if r.applications == nil {
		r.applications = map[string]string{}
	}
	r.applications[id] = cmp.Or(r.applications[id], application)
	if application == "" || application == r.applications[id] {
		return id
	}
	return id + "@" + application
}
