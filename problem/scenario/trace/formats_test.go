package trace_test

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"adalnet/problem"
	"adalnet/problem/scenario/trace"
)

// ownSinks leaves it to the log to say which nodes are sinks.
var ownSinks = options{Sinks: []string{}}

func chirp(counter int, gateways string) string {
	return fmt.Sprintf(`{"time": "2024-01-31T10:%02d:00Z", "deviceInfo": {"devEui": "a"}, "fCnt": %[1]d, "rxInfo": [%s]}`, counter, gateways)
}

func things(device, uplink string) string {
	return `{"end_device_ids": {"device_id": "a", "application_ids": {"application_id": "` + device + `"}}, "uplink_message": {` + uplink + `}}`
}

const (
	heardByZ = `{"gatewayId": "z", "rssi": -95}`
	thingsZ  = `"rx_metadata": [{"gateway_ids": {"gateway_id": "z"}}]`
)

func TestUplinks(t *testing.T) {
	first, last := chirp(1, heardByZ), chirp(4, heardByZ+","+heardByZ)
	broker := `"rx_metadata": [{"gateway_ids": {"gateway_id": "packetbroker"}, "packet_broker": {"forwarder_gateway_id": "%s"}}]`
	examples := map[string]example{
		"version 3": {`{"devEUI": "AQIDBAUGBwg=", "devAddr": "AQ==", "rxInfo": [{"gatewayID": "z"}]} / {"devEUI": "AQIDBAUGBwg=", "fPort": 1, "rxInfo": [{"gatewayID": "z"}]}` +
			` / {"devEUI": "0102030405060708", "fCnt": 3, "rxInfo": [{"mac": "z", "latitude": "", "time": null}]}`, ownSinks, "0102030405060708→z [0.5]", "1 message of other kinds"},
		"by RSSI": {first + " / " + last, options{Measure: trace.RSSI}, "a→z [0.345]", ""},
		"by time": {first + " / " + last, options{Interval: 3 * time.Minute}, "a→z [0.333 1]", ""},
		"counter 0 left out": {things("x", thingsZ) + " / " + things("x", `"f_cnt": 3, `+thingsZ) + ` / {"end_device_ids": {}, "join_accept": {}}`,
			ownSinks, "a→z [0.5]", "The Things Stack, 2 uplinks"},
		"two applications": {things("x", thingsZ) + " / " + things("y", `"f_cnt": 9, `+thingsZ), ownSinks, "a→z [1]; a@y→z [1]", ""},
		"other networks":   {things("x", fmt.Sprintf(broker, "p")) + " / " + things("x", `"f_cnt": 1, `+fmt.Sprintf(broker, "q")), ownSinks, "a→p [0.5]; a→q [0.5]", ""},
	}
	for name, layout := range map[string]string{
		"lines": "%s\n%s", "array": "[\n%s,\n%s\n]", "newest first": "%[2]s\n%[1]s", "results": `{"result": %s}` + "\n\n" + `{"result": %s}`,
		"one reply": `{"total": 2, "result": [%s, %s]}`, "topics": "application/1/event/up %s\napplication/1/event/up %s",
		"fenced": "```json\n%s\n%s\n```", "logged": "10:00 topic 'a/b', payload '%s'\n10:01 topic 'a/b', payload '%s'",
		"events": "data: %s\n\ndata: %s", "strings": `{"payload": %q}` + "\n" + `{"payload": %q}`,
	} {
		examples[name] = example{fmt.Sprintf(layout, first, last), ownSinks, "a→z [0.5]", "ChirpStack, 2 uplinks"}
	}
	check(t, examples)
}

func graph(metric string, links ...string) string {
	return fmt.Sprintf(`{"type": "NetworkGraph", "metric": %q, "nodes": [{"id": "z", "label": "Roof", "local_addresses": ["z2"]}, {"id": "idle"}], "links": [%s]}`,
		metric, strings.Join(links, ", "))
}

func costs(source, target string, cost float64) string {
	return fmt.Sprintf(`{"source": %q, "target": %q, "cost": %g}`, source, target, cost)
}

const (
	freifunk = `{"nodes": [{"node_id": "z", "is_gateway": true, "location": {"latitude": 60, "longitude": 10}}, {"node_id": "a", "location": {"latitude": 60.001, "longitude": 10.002}},` +
		`{"node_id": "b", "location": {"latitude": 0, "longitude": 0}}], "links": [{"type": "wifi", "source": "a", "target": "b", "source_tq": 0.9, "target_tq": 0.4},` +
		`{"type": "wifi", "source": "b", "target": "a", "source_tq": 0.5, "target_tq": 0}, {"type": "vpn", "source": "z", "target": "a", "source_tq": 0.2, "target_tq": 1}]}`
	zigbee = `{"data": {"type": "raw", "value": {"nodes": [{"ieeeAddr": "z", "type": "Coordinator", "failed": [FAILED]}], "links": [` +
		`{"source": {"ieeeAddr": "a"}, "target": {"ieeeAddr": "b"}, "linkquality": 51}, {"sourceIeeeAddr": "z", "targetIeeeAddr": "b", "lqi": 255}]}}}`
	olsr  = "Table: Links / Local IP\tRemote IP\tHyst.\tLQ\tNLQ\tCost / ::1\t::9\t0\t1\t1\t1 /  / Table: Topology / Dest. IP\tLast hop IP\tLQ\tNLQ\tCost / "
	cooja = `<?xml version="1.0" encoding="ISO-8859-1"?><simconf><simulation><radiomedium>a.DirectedGraphMedium EDGES</radiomedium><motetype><source>x.c</source>` +
		`<mote><interface_config><pos x="3" y="4"/></interface_config><interface_config><id>1</id></interface_config></mote></motetype></simulation></simconf>`
)

func TestSnapshots(t *testing.T) {
	edge := func(source int, dest string) string {
		return fmt.Sprintf("<edge><source>%d</source><dest>a.DGRMDestinationRadio<radio>z</radio>%s</dest></edge>", source, dest)
	}
	one := options{Sinks: []string{"::1"}}
	check(t, map[string]example{
		"NetJSON":           {graph("ETX", costs("z2", "a", 2), costs("a", "b", 1), costs("b", "a", 4)), options{Sinks: []string{"roof"}}, "a→b [1]; a→z [0.5]; b→a [0.25]", "no fading"},
		"olsrd's costs":     {graph("etx_ff", costs("a", "z", 1280), costs("b", "z", 4194304)), options{}, "a→z [0.8]", "1024 / cost"},
		"an unknown scale":  {graph("ETX", costs("a", "z", 256)), options{}, "a→z [0.00391]", "if the ETX is scaled"},
		"TQ as a cost":      {graph("TQ", costs("a", "z", 1.25)), options{}, "a→z [0.8]", "1 node without any link"},
		"TQ as a share":     {graph("TQ", costs("a", "z", 0.8)), options{}, "a→z [0.8]", ""},
		"TQ of 255":         {graph("TQ", costs("a", "z", 204)), options{}, "a→z [0.8]", ""},
		"TQ of 255, faded":  {graph("TQ", costs("a", "z", 204)) + " / " + graph("TQ", costs("a", "z", 51)), options{}, "a→z [0.8 0.2]", ""},
		"another metric":    {graph("rxcost", costs("a", "z", 320)), options{FullScale: 256}, "a→z [0.8]", ""},
		"a collection":      {`{"type": "NetworkCollection", "collection": [` + graph("ETX", costs("a", "z", 1)) + "," + graph("ETX", costs("b", "z", 2)) + "]}", options{}, "a→z [1]; b→z [0.5]", ""},
		"one to a line":     {graph("ETX", costs("a", "z", 1)) + " / " + graph("ETX") + " / " + graph("ETX", costs("a", "z", 2)), options{}, "a→z [1 0 0.5]", "3 snapshots"},
		"meshviewer":        {freifunk, ownSinks, "a→b [0.9]; a→z [1]; b→a [0.5]", "2 links by VPN"},
		"by radio alone":    {freifunk, options{Sinks: []string{"a"}, Where: "type=wifi"}, "b→a [0.5]", ""},
		"Zigbee2MQTT":       {strings.Replace(zigbee, "FAILED", "", 1), ownSinks, "a→b [0.2]", "LQI / 255"},
		"a scan that fails": {strings.Replace(zigbee, "FAILED", `"lqi"`, 1), ownSinks, "a→b [0.2]; b→z [1]", ""},
		"OLSR":              {olsr + "::1\t::2\t0.5\t0.8\t2.5 / ::3\t::2\t0.1\t0.2\tINFINITE /  / Table: Routes / ::4\t::2\t1\t1", one, "::2→::1 [0.8]; ::2→::3 [0.2]; ::3→::2 [0.1]", "NLQ"},
		"OLSR twice":        {olsr + "::1 ::2 1 0.8 1 / ::2 ::1 0.7 1 1 / Wed Jan 31 10:00 / " + olsr + "::2 ::1 0.6 1 1", one, "::2→::1 [0.8 0.6]", ""},
		"OLSR in JSON":      {`{"topology": [{"lastHopIP": "a", "destinationIP": "z", "linkQuality": 0.5, "neighborLinkQuality": 0.8}]}`, options{}, "a→z [0.8]", ""},
		"Cooja":             {strings.Replace(cooja, "EDGES", edge(1, "<ratio>0.5</ratio><channel>-1</channel>")+edge(2, ""), 1), options{}, "1→z [0.5]; 2→z [1]", "positions of 1 of 3"},
		"Cooja by channel": {strings.Replace(cooja, "EDGES", edge(1, "<ratio>0.5</ratio>")+edge(1, "<channel>11</channel>")+edge(2, "<channel>12</channel>"), 1),
			options{}, "1→z [1 0.5]; 2→z [0 1]", ""},
		"early Cooja": {strings.Replace(cooja, "EDGES", "<edge><src>Sky 1</src><dest>Sky 2</dest><ratio>0.5</ratio></edge>", 1), options{Sinks: []string{"2"}}, "1→2 [0.5]", ""},
	})
}

func writeFiles(t *testing.T, files map[string]string) (dir string) {
	t.Helper()
	dir = t.TempDir()
	for name, text := range files {
		path := filepath.Join(dir, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(lines(text)), 0o666)); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func TestAFolderOfSnapshots(t *testing.T) {
	snapshot := func(day int, cost float64) string {
		return fmt.Sprintf(`{"time": "2024-01-%02d", "graph": %s}`, day, graph("ETX", costs("a", "z", cost)))
	}
	for want, files := range map[string]map[string]string{
		"a→z [1 0.5]": {"map10.json": graph("ETX", costs("a", "z", 2)), "map9.json": graph("ETX", costs("a", "z", 1))},
		"a→z [0.5 1]": {"a.json": snapshot(2, 1), "b/c.json": snapshot(1, 2)},
	} {
		files["README"], files[".hidden"], files["out/nodes.csv"], files["out/links.csv"] = "Notes.", "{", "id", "from,to,r1"
		got, err := trace.Import(options{Sinks: []string{"z"}}, writeFiles(t, files))
		if err != nil || ratesOf(got.Network) != want || len(got.Warnings) != 1 || !strings.Contains(got.Warnings[0], `"README"`) {
			t.Errorf("got %+v, %v, want %s", got, err, want)
		}
	}
	mixed := writeFiles(t, map[string]string{"a": freifunk, "b": chirp(1, heardByZ)})
	if _, err := trace.Import(ownSinks, mixed); err == nil || !strings.Contains(err.Error(), "b:1: this is a log of LoRaWAN uplinks, but") {
		t.Errorf("two formats gave %v", err)
	}
}

func positionsOf(net *problem.Network) (words string) {
	for _, node := range net.Nodes {
		if p := node.Position; p != nil {
			words += fmt.Sprintf("%s(%g,%g)", node.ID, math.Round(p.X), math.Round(p.Y))
		}
	}
	return words
}

func TestPositions(t *testing.T) {
	const log = "src,dst,pdr / a,z,1"
	for _, c := range []struct{ log, table, want string }{
		{log: freifunk, want: "a(111,111)z(0,0)"},
		{log: chirp(1, `{"gatewayId": "z", "location": {"latitude": 0, "longitude": 179.9995}}, {"gatewayId": "y", "location": {"latitude": 0, "longitude": -179.9995}}`),
			want: "y(0,0)z(-111,0)"},
		{log: things("x", `"locations": {"user": {"latitude": 1, "longitude": 1}}, `+thingsZ), want: "a(0,0)"},
		{log: log, table: "mac,x,y,z / A,1,2,9 / z,3,4,9 / unused,0,0,0", want: "a(1,2)z(3,4)"},
		{log: log, table: "node;lat;lon / a;60,001;10 / z;60;10", want: "a(0,111)z(0,0)"},
		{log: log, table: "% id x y / a 1 2", want: "a(1,2)"},
		{log: freifunk, table: "id,role,min_rate,x,y / a,source,0.5,7,8 / z,sink,,,", want: "a(7,8)"},
		{log: log, table: "id,x,y / a,1,2 / a,1,3", want: `pos:3: the id "a" is repeated`},
		{log: log, table: "id,lat,lon / a,91,2", want: "pos:2: 91, 2 is not a latitude"},
		{log: log, table: "id,role,x,y / a,sink,1,2", want: `no column "min_rate"`},
	} {
		o := options{Sinks: []string{"z"}}
		if strings.Contains(c.log, `"y"`) {
			o.Sinks = []string{"y", "z"}
		}
		if c.table != "" {
			o.NodeTable = filepath.Join(writeFiles(t, map[string]string{"pos": c.table}), "pos")
		}
		got, err := importText(t, o, lines(c.log))
		if err == nil && positionsOf(got.Network) != c.want {
			t.Errorf("%s with %q gave %s, want %s", c.log, c.table, positionsOf(got.Network), c.want)
		} else if err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s with %q gave %v, want %s", c.log, c.table, err, c.want)
		}
	}
}

func TestOtherJSONAndXMLAreCalledSo(t *testing.T) {
	for text, syntax := range map[string]string{
		`{"source": "a", "target": "z"}`: "JSON", "[\n {\n  \"src\": 1\n }\n]": "JSON", "[1, 2]": "JSON", "{}": "JSON",
		"<?xml version=\"1.0\"?>\n<graphml/>": "XML", "<!DOCTYPE html>\n<html><p>x</html>": "XML", "<net>\n<link from=\"a\"/></net>": "XML",
	} {
		_, err := importText(t, options{}, text)
		if !errors.Is(err, problem.ErrInvalid) || !strings.Contains(err.Error(), "this is "+syntax) || !strings.Contains(err.Error(), "NetJSON") || strings.Contains(err.Error(), "--") {
			t.Errorf("%s gave %v", text, err)
		}
	}
}

func TestRefusalsOfOtherFormats(t *testing.T) {
	up := chirp(1, heardByZ)
	refuses(t,
		example{log: up + " / " + up[:40], says: "log1.csv:2: the JSON that starts here is"},
		example{log: "{ / \"a\": 1, / \"b\" 2}", says: "log1.csv:3: the JSON is damaged"},
		example{log: strings.Replace(up, `"fCnt": 1`, `"fCnt": -1`, 1), says: `the frame counter "-1" is not a whole number`},
		example{log: strings.Replace(up, `"z"`, `[]`, 1), says: "has a value that the format does not allow"},
		example{log: chirp(1, ""), says: "nothing in it tells of a link"},
		example{log: things("x", thingsZ), options: options{Interval: time.Hour}, says: "has no time"},
		example{log: graph("hops", costs("a", "z", 1)), says: `"hops" is neither ETX nor TQ`},
		example{log: graph("ETX", costs("a", "z", 128)) + " / " + graph("ETX", costs("a", "z", 256)), says: "log1.csv:2: a perfect link seems to cost 1 here, but 128"},
		example{log: graph("ETX", costs("a", "z", 0.5)), says: "less than the 1 of a perfect link"},
		example{log: graph("ETX", `{"source": "a", "target": "z"}`), says: "has a cost"},
		example{log: graph("ETX", costs("a", "z", 1)), options: ownSinks, says: `--sinks: the ids are "a", "z"`},
		example{log: graph("ETX", costs(strings.Repeat("a", 2000), "z", 1)), says: "longer than the limit"},
		example{log: strings.Replace(freifunk, "0.9", "230", 1), says: "outside [0, 1]"},
		example{log: freifunk, options: options{Interval: time.Hour}, says: "each snapshot is one sample"},
		example{log: olsr + "::1\t::2\t0.5", says: "log1.csv:7: the entry"},
		example{log: "Table: Links / Local IP\tRemote IP", says: "without a topology"},
		example{log: strings.Replace(cooja, "DirectedGraphMedium EDGES", "UDGM", 1), says: `medium "UDGM"`},
		example{log: strings.Replace(cooja, "EDGES", "<edge><dest><ratio>x</ratio></dest></edge>", 1), says: `the ratio "x" is not a number`},
		example{log: cooja[:200], says: "the XML is damaged"},
	)
}

func TestLimitsOfJSONAndXML(t *testing.T) {
	refuses(t,
		example{log: `{"a": ` + strings.Repeat("[", 100), says: "deeper than the limit of 64"},
		example{log: "<simconf>" + strings.Repeat("<a>", 100), says: "deeper than the limit of 64"},
		example{log: olsr + strings.Repeat("x", 1<<17), says: "longer than the limit of 64 KiB"},
	)
	if !testing.Short() {
		refuses(t,
			example{log: `{"a": [` + strings.Repeat("0,", 5<<20), says: "4194304 values"},
			example{log: "<simconf><a>" + strings.Repeat("x", 17<<20), says: "longer than the limit of 16 MiB"},
		)
	}
}

func FuzzFormats(f *testing.F) {
	for i, seed := range []string{
		chirp(1, heardByZ) + " / " + chirp(7, heardByZ), "[" + things("x", thingsZ) + "]", graph("ETX", costs("a", "z", 2)), freifunk,
		strings.Replace(zigbee, "FAILED", `"lqi"`, 1), olsr + "z\t::2\t0.5\t0.8\t2.5",
		strings.Replace(cooja, "EDGES", "<edge><source>1</source><dest><radio>z</radio><channel>3</channel></dest></edge>", 1),
		"gain a z -70 / noise a -100 4", "src,dst,etx / a,z,2",
		"time,src,dst,seq" + frames("a", "z", 254, 255, -1, 1, 0, 90) + frames("a", "b", 254, -1, 0),
		k7Header + ",tx_count / 0,a,z,11-12,-70,1,9 / 0,a,z,11,-70,1,9 / 9,a,z,,,0,",
	} {
		f.Add(lines(seed), uint8(i))
	}
	f.Fuzz(func(t *testing.T, text string, choice uint8) {
		o := []options{{}, ownSinks, {Interval: time.Hour}, {Holdout: 1}, {From: "60"}, {Measure: trace.RSSI}, {Align: trace.ByTime}, {Packets: 1000},
			{Columns: trace.Columns{Sender: "1", Receiver: "2", Packet: "3"}}}[choice%9]
		if _, err := importText(t, o, text); err != nil && !errors.Is(err, problem.ErrInvalid) {
			t.Error(err)
		}
	})
}
