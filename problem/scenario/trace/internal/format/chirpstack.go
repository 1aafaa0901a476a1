package format

import (
	"cmp"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
)

// chirpStack reads the events of ChirpStack 3 and 4, and of LoRa Server before
// them. Their names differ mostly in letter case, which the decoder ignores.
var chirpStack = jsonFormat{
	name: "uplinks from ChirpStack",
	recognises: func(o object) bool {
		return o.mentions("deviceInfo", "devEui") || o.has("devEUI", "devEui") && o.has("rxInfo", "applicationID")
	},
	read: readChirpStack,
}

func readChirpStack(_ *Reader, o object, message *Message) error {
	// A counter of 0 may be left out, and a join has gateways but no counter.
	if !o.has("rxInfo") || !o.has("fCnt", "fPort", "data") {
		return nil
	}
	type device struct{ DevEUI, DeviceName string }
	var event struct {
		device
		DeviceInfo device
		FCnt       counter
		RxInfo     []struct {
			location
			GatewayID, MAC, Name string
			NsTime, GwTime, Time text
			RSSI                 number
			Location             optional[location]
		}
	}
	if err := json.Unmarshal(o.text, &event); err != nil {
		return err
	}
	sender := cmp.Or(event.DeviceInfo, event.device)
	uplink := &Uplink{Device: Node{ID: eui(sender.DevEUI), Name: sender.DeviceName}, Counter: uint32(event.FCnt)}
	for _, rx := range event.RxInfo {
		gateway := Node{ID: eui(cmp.Or(rx.GatewayID, rx.MAC)), Name: rx.Name, Gateway: true, Place: cmp.Or(rx.Location.value.place(), rx.place())}
		uplink.Receptions = append(uplink.Receptions, Reception{gateway, rx.RSSI.value})
		if message.Time == NoTime {
			message.Time = firstTime(NoTime, rx.NsTime, rx.GwTime, rx.Time)
		}
	}
	message.Uplink = uplink
	return nil
}

// eui returns an id in hexadecimal, where version 3 may write it in base 64.
func eui(id string) string {
	if raw, err := base64.StdEncoding.DecodeString(id); err == nil && len(raw) == 8 {
		return hex.EncodeToString(raw)
	}
	return id
}
