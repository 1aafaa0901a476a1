package trace_test

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/goleak"

	"adalnet/problem"
	"adalnet/problem/problemtest"
	"adalnet/problem/scenario"
	"adalnet/problem/scenario/trace"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

type options = trace.Options

// importText imports one file per text. The sink is z unless the options name one.
func importText(tb testing.TB, o options, texts ...string) (*trace.Imported, error) {
	tb.Helper()
	dir := tb.TempDir()
	var paths []string
	for i, text := range texts {
		paths = append(paths, filepath.Join(dir, fmt.Sprintf("log%d.csv", i+1)))
		if err := os.WriteFile(paths[i], []byte(text), 0o666); err != nil {
			tb.Fatal(err)
		}
	}
	if o.Sinks == nil && o.Nodes == nil {
		o.Sinks = []string{"z"}
	}
	return trace.Import(o, paths...)
}

// ratesOf words a network as "a→z [1 0.5]; b→z [0 1]".
func ratesOf(net *problem.Network) string {
	var links []string
	for _, link := range net.Links {
		links = append(links, fmt.Sprintf("%s→%s %.3g", net.Nodes[link.From].ID, net.Nodes[link.To].ID, link.Rates))
	}
	return strings.Join(links, "; ")
}

// example is a log, whose lines may be separated by " / ", and what it must give.
type example struct {
	log     string
	options options
	want    string
	says    string // somewhere in the account
}

func lines(log string) string { return strings.ReplaceAll(log, " / ", "\n") + "\n" }

func check(t *testing.T, examples map[string]example) {
	for name, e := range examples {
		t.Run(name, func(t *testing.T) {
			got, err := importText(t, e.options, lines(e.log))
			if err != nil {
				t.Fatal(err)
			}
			account := strings.Join(slices.Concat(got.Read, got.Assumed, got.Dropped, got.Warnings), "\n")
			if ratesOf(got.Network) != e.want || !strings.Contains(account, e.says) {
				t.Errorf("got  %s\nwant %s\nand %q in\n%s", ratesOf(got.Network), e.want, e.says, account)
			}
		})
	}
}

func TestGrenobleGivesTheReferenceScenario(t *testing.T) {
	want := problemtest.Shared(t, "grenoble")
	o := options{Sinks: strings.Split("0,5,10,15,20,25,30,35,40,45", ","), MinRate: 0.15, Holdout: 0.5}
	got, err := trace.Import(o, problemtest.SharedPath(t, "traces", "grenoble.k7.gz"))
	if err != nil {
		t.Fatal(err)
	}
	if !reflect.DeepEqual(got.Network.Nodes, want.Nodes) || len(got.Network.Links) != 377 || got.Network.Samples != 160 || got.Check.Samples != 144 {
		t.Fatalf("%d links, %d and %d samples, nodes %v", len(got.Network.Links), got.Network.Samples, got.Check.Samples, got.Network.Nodes)
	}
	for l, link := range got.Network.Links {
		if link.Rates = slices.Concat(link.Rates, got.Check.Links[l].Rates); !reflect.DeepEqual(link, want.Links[l]) {
			t.Fatalf("got %v\nwant %v", link, want.Links[l])
		}
	}
}

func TestGenerationsOfK7(t *testing.T) {
	// In the second sweep nobody hears 2 on channel 11, and 0 does not hear 1 on 12.
	rows := []struct {
		clock, src, dst string
		channel, sweep  int
		pdr             float64
	}{
		{"16:00:00", "1", "0", 11, 0, 0.9}, {"16:00:08", "1", "2", 11, 0, 0.8}, {"16:00:11", "2", "0", 11, 0, 0.7},
		{"16:01:00", "1", "0", 12, 0, 0.6}, {"16:01:00", "1", "2", 12, 0, 0.5}, {"16:01:11", "2", "0", 12, 0, 0.4},
		{"16:02:00", "1", "2", 11, 1, 0.3}, {"16:02:09", "1", "0", 11, 1, 0.2},
		{"16:03:00", "1", "2", 12, 1, 0.1}, {"16:03:11", "2", "0", 12, 1, 1},
	}
	const header, want = "datetime,src,dst,channel,mean_rssi,pdr,tx_count", "1→0 [0.9 0.6 0.2 0]; 1→2 [0.8 0.5 0.3 0.1]; 2→0 [0.7 0.4 0 1]"
	examples := map[string]example{}
	for name, g := range map[string]struct{ header, row, extra string }{
		"date with T":        {header, "2018-01-11T%s.0,%s,%s,%d,-70,%[6]v,100", ""},
		"short rows":         {header, "2018-01-11 %s,%s,%s,%d,,%[6]v", ""},
		"transactions":       {"datetime,src,dst,channel,mean_rssi,pdr,transaction_id", "2018-01-11 %s,%s,%s,%d,-70,%[6]v,%[5]d", ""},
		"shifted short rows": {header + ",transaction_id", "2018-01-11 %s,%s,%s,%d,-70,%[6]v,%[5]d", ""},
		"lists":              {"datetime,channels,dst,mean_rssi,pdr,src", "2018-01-11 %s,[%[4]d],%[3]s,-70,%[6]v,%[2]s", ""},
		"pandas floats":      {header, "2018-01-11 %s,%s.0,%s.0,%d.0,-70,%[6]v,100.0", " / 2018-01-11 16:00:00,,,11.0,-70,0.7,100.0"},
		"padded": {header, "2018-01-11 %s,%s,%s,%d,-70,%[6]v,",
			" / 2018-01-11 16:00:00,2,1,,,0.0, / 2018-01-11 16:01:05,2,0,11,,0.0,"},
	} {
		log := `{"node_count": 3, "channels": [11, 12], "start_date": "2018-01-11 16:00:00"} / ` + g.header
		for _, r := range rows {
			log += " / " + fmt.Sprintf(g.row, r.clock, r.src, r.dst, r.channel, r.sweep, r.pdr)
		}
		examples[name] = example{log + g.extra, options{Sinks: []string{"0"}}, want, "a K7 trace"}
	}
	const k7 = "{} / datetime,src,dst,channels,mean_rssi,pdr / 2018-01-11 16:00:00,"
	for _, list := range []string{"11-13", "[11;12;13]", `"[11, 12, 13]"`, "[11,12,13]"} {
		examples[list] = example{k7 + "a,z," + list + ",-70,0.5 / 2018-01-11 16:00:09,b,z,12,-70,1", options{}, "a→z [0.5 0.5 0.5]; b→z [0 1 0]", "counts for each"}
	}
	examples["unknown channel"] = example{k7 + "a,z,,-70,0.5 / 2018-01-11 16:05:00,a,z,,,0", options{}, "a→z [0.5 0]", ""}
	examples["MAC addresses"] = example{k7 + "d9-a5-68,d5-25-53,11,-70,0.5", options{Sinks: []string{"D5:25:53"}}, "d9-a5-68→d5-25-53 [0.5]", ""}
	check(t, examples)
}

func TestLogsOfMeasurements(t *testing.T) {
	const unequal = "from,to,rate / a,z,0.1 / b,z,0.5 / a,z,0.2 / b,z,0.6 / a,z,0.3 / a,z,0.4"
	const numbered = "Sample,TX,RX,PDR / 2,a,z,0.2 / 1,a,z,0.1 / 1,b,z,0.5 / 4,b,z,0.6 / 4,a,z,0.4"
	radio := scenario.Radio{NoiseFloor: -90, K: 1, R0: 0.5}
	check(t, map[string]example{
		"unequal counts repeat": {unequal, options{}, "a→z [0.1 0.2 0.3 0.4]; b→z [0.5 0.6 0.5 0.6]", "2 of 8 rates"},
		"or count as 0":         {unequal, options{Missing: trace.Zero}, "a→z [0.1 0.2 0.3 0.4]; b→z [0.5 0.6 0 0]", "from 2 to 4"},
		"or are cut, aloud":     {unequal, options{Missing: trace.Drop}, "a→z [0.1 0.2]; b→z [0.5 0.6]", "2 samples in which some link has no row"},
		"numbered":              {numbered, options{}, "a→z [0.1 0.2 0 0.4]; b→z [0.5 0 0 0.6]", "1 sample without any row"},
		"numbered in tens":      {"sample,from,to,rate / 10,a,z,1 / 20,a,z,0.5", options{}, "a→z [1 0.5]", ""},
		"row numbers":           {"sample,from,to,rate / 1,a,z,1 / 2,b,z,0.5 / 3,a,z,0.9 / 4,b,z,0.4", options{}, "a→z [1 0.9]; b→z [0.5 0.4]", "never shared"},
		"numbers start again":   {"t,sample,from,to,rate / 0,0,a,z,0.1 / 10,1,a,z,0.2 / 500,0,a,z,0.3", options{}, "a→z [0.1 0.2 0.3]", "start again"},
		"repeated rows":         {"sample,from,to,rate / 1,a,z,1 / 1,a,z,0.5", options{}, "a→z [0.75]", "averaged"},
		"interval":              {"time [ms],from,to,rate / 0,a,z,1 / 900,a,z,0.5 / 2100,a,z,0.2", options{Interval: time.Second}, "a→z [0.75 0 0.2]", ""},
		"date and time apart":   {"date,time,from,to,rate / 2024-01-02,01:00,a,z,1 / 2024-01-01,23:00,a,z,0.5", options{}, "a→z [0.5 1]", ""},
		"month shown late":      {"time,from,to,rate / 2/1/2024,a,z,0.3 / 1/2/2024,a,z,0.1 / 1/13/2024,a,z,0.2", options{}, "a→z [0.1 0.2 0.3]", ""},
		"order given":           {"time,from,to,rate / 2/1/2024,a,z,0.3 / 1/2/2024,a,z,0.1", options{DateOrder: "dmy"}, "a→z [0.3 0.1]", ""},
		"RSSI":                  {"src,dst,RSSI (dBm) / a,z,-90 / a,z,-40 dBm / a,z,", options{Radio: radio}, "a→z [0.421 0.5 0]", "noise floor of -90"},
		"RSSI by sequence":      {"src,dst,seq,rssi / a,z,1,-40 / b,z,1,-40 / a,z,2,-40", options{}, "a→z [1 1]; b→z [1 0]", ""},
		"RSSI beside delivery":  {"src,dst,rssi,pdr / a,z,-90,1", options{Measure: trace.RSSI, Radio: radio}, "a→z [0.421]", ""},
		"counts":                {"src,dst,sent,received / a,z,20,15", options{}, "a→z [0.75]", ""},
		"percent in the header": {"src,dst,PDR (%) / a,z,95 / a,z,1 / a,z,50%", options{}, "a→z [0.95 0.01 0.5]", ""},
		"full scale":            {"src,dst,rate / a,z,125", options{FullScale: 250}, "a→z [0.5]", ""},
		"named columns": {"mote,peer,q,rate / a,z,0.5,9", options{Columns: trace.Columns{Sender: "Mote", Receiver: "peer", Rate: "q"}},
			"a→z [0.5]", `1 unused column: "rate"`},
		"useless rows":  {"from,to,rate / a,z,1 / a,a,1 / Total,,3 / z,a,1 / b,z,0 / from,to,rate", options{}, "a→z [1]", "1 row from a node to itself (first at"},
		"non-Latin ids": {"from,to,rate / кухня,厨房,1", options{Sinks: []string{" 厨房"}}, "кухня→厨房 [1]", ""},
	})
}

func TestLogsOfPackets(t *testing.T) {
	const survey = "time,sender,receiver,channel,sweep,packet,sent,rssi,crc / 1,a,z,26,0,0,4,-40,1 / 1,a,z,26,0,0,4,-40,1 / 2,a,z,26,0,1,4,-40,0" +
		" / 3,a,z,26,0,3,4,-95,1 / 5,b,z,26,0,2,4,-40,1 / 5,c,,,,,,, / 9,b,z,26,1,junk,,-40,0 / 20,a,z,26,2,1,2,-40,1"
	const mercator = `{"tx_count": 4, "node_count": 3} / datetime,src,dst,channel,rssi,crc,expected,transaction_id,pkctr` +
		" / 2018-01-11_16:00:00.010000,a,z,11,-70,1,1,0,1 / 2018-01-11_16:00:00.020000,a,z,11,-70,0,0,0,0" +
		" / 2018-01-11_16:00:00.030000,a,z,11,-70,1,0,0,0 / 2018-01-11_16:00:09.000000,a,z,12,-70,1,1,0,0 / 2018-01-11_16:00:09.010000,a,z,12,-70,1,1,0,1"
	const early = "timestamp,mac,frequency,length,rssi,crc,expected,srcmac,transctr,pkctr,txnumpk" +
		" / 2015-01-11_16.00.00,z,11,100,-70,1,1,a,1,0,2 / 2015-01-11_16.00.00,z,11,100,-70,1,1,a,1,1,2 / 2015-01-11_16.00.05,z,11,100,-70,1,1,b,2,1,2"
	check(t, map[string]example{
		"survey":          {survey, options{}, "a→z [0.5 0 0.5]; b→z [0.25 0 0]", "2 rows with a bad CRC"},
		"survey by RSSI":  {survey, options{Measure: trace.RSSI}, "a→z [0.673 0 1]; b→z [1 0 0]", "1 packet heard again"},
		"silent sweeps":   {"sender,receiver,sweep,packet,sent / a,,0,,2 / a,,1,,2 / a,z,1,0,2 / a,,2,,2", options{}, "a→z [0 0.5 0]", "2 samples without any row"},
		"Mercator":        {mercator, options{}, "a→z [0.25 0.5]", "1 row marked as not expected"},
		"early Mercator":  {early, options{}, "a→z [1]; b→z [0.5]", ""},
		"size by flag":    {mercator, options{Packets: 10}, "a→z [0.1 0.2]", ""},
		"size by counter": {"src,dst,sweep,seq / a,z,0,1 / a,z,0,2 / a,z,1,2 / b,z,1,4", options{}, "a→z [0.5 0.25]; b→z [0 0.25]", "each burst had 4 packets"},
		"counter runs on": {"src,dst,seq / a,z,0 / a,z,1 / a,z,3 / a,z,4 / a,z,5", options{Packets: 2}, "a→z [1 0.5 1]", ""},
		"bursts by pause": {"t,src,dst,pkctr,crc / 0.0,a,z,0,ok / 0.1,a,z,1,ok / 0.3,a,z,3,ok / 1.0,b,z,0,ok / 60.1,a,z,1,ok / 61.3,b,z,3,ok / 61.3,b,z,0,bad",
			options{}, "a→z [0.75 0.25]; b→z [0.25 0.25]", ""},
		"no counter": {"t,src,dst / 0,a,z / 1,a,z / 2,a,z / 100,a,z / 101,a,z", options{Packets: 4}, "a→z [0.75 0.5]", ""},
	})
}

const channelled = "time,src,dst,channel,pdr / 0,a,z,11,0.1 / 1,b,z,11,0.9 / 10,a,z,12,0.2 / 100,a,z,11,0.3" +
	" / 200,a,z,11,0.5 / 201,b,z,11,0.8 / 210,a,z,12,0.6"

func TestFilters(t *testing.T) {
	check(t, map[string]example{
		"a jammed channel": {channelled, options{}, "a→z [0.1 0.2 0.3 0 0.5 0.6]; b→z [0.9 0 0 0 0.8 0]", "3 sweeps on 2 channels (11-12)"},
		"one channel":      {channelled, options{Channels: "12"}, "a→z [0.2 0 0.6]; b→z [0 0 0]", "3 samples on other channels"},
		"whole samples":    {channelled, options{From: "1", Until: "201"}, "a→z [0.2 0.3 0 0.5]; b→z [0 0 0 0.8]", "2 samples outside"},
	})
	for _, holdout := range []float64{1, 0.5} {
		got, err := importText(t, options{Holdout: holdout}, lines(channelled))
		if err != nil || got.Network.Samples != 4 || ratesOf(got.Check) != "a→z [0.5 0.6]; b→z [0.8 0]" {
			t.Errorf("holdout %v gave %+v, %v", holdout, got, err)
		}
	}
}

func TestSeveralFilesAndANodeTable(t *testing.T) {
	nodes := []problem.Node{{ID: "z", Role: problem.Sink}, {ID: "a", Role: problem.Source, MinRate: 0.3}}
	got, err := importText(t, options{Nodes: nodes, MinRate: 0.1},
		"sweep,from,to,rate\n0,a,z,0.5\n1,a,z,0.6\n", "rate;to;from;sweep\n0,7;z;b10;1\n1;z;b9;0\n")
	if err != nil || ratesOf(got.Network) != "a→z [0.5 0.6]; b9→z [1 0]; b10→z [0 0.7]" {
		t.Fatalf("got %+v, %v", got, err)
	}
	if n := got.Network.Nodes; n[1].MinRate != 0.3 || n[2].MinRate != 0.1 {
		t.Errorf("the nodes are %+v", n)
	}
}

func TestRefusals(t *testing.T) {
	const good = "from,to,rate / a,z,1"
	for _, e := range []example{
		{log: "a,b,c / 1,2,3", says: "--sender-column"},
		{log: "from,to,lqi / a,z,1", says: "log1.csv:1: no column holds a rate"},
		{log: "from,to,rate", says: "ends without a row"},
		{log: good + " / a,z,0,5", says: "log1.csv:3: the row has 4 cells"},
		{log: good + " / a,z,95", says: `log1.csv:3: column "rate": "95" is outside [0, 1]: give the value of a perfect link with --full-scale`},
		{log: "from,to,rssi / a,z,70", says: "not a power in dBm"},
		{log: "from,to,rate / a,z,0", says: "no row has a rate above 0"},
		{log: "from,to,sent,received / a,z,2,3", says: "more than the 2 packets sent"},
		{log: "from,to,received / a,z,3", says: "how many packets were sent"},
		{log: "from,to,sweep,packet,sent / a,z,0,0,1 / a,z,0,1,1", says: "delivered 2 packets of a burst of 1"},
		{log: "from,to,packet,crc / a,z,0,0x3f", says: "neither 1 nor 0"},
		{log: "time,from,to,rate / soon,a,z,1", says: `log1.csv:2: column "time": "soon" is not a time`},
		{log: "time,from,to,rate / 1,a,z,1 / ,a,z,1", says: "log1.csv:3: the row has no time"},
		{log: "sample,from,to,rate / 1,a,z,1 / ,a,z,1", says: "log1.csv:3: the row has no sweep number"},
		{log: "sample;from;to;rate / 1.000;a;z;1", says: "thousands separator"},
		{log: "time,from,to,rate / 1/2/2024,a,z,1 / 2/1/2024,a,z,1", says: `log1.csv:2: column "time": "1/2/2024" may have its day or its month first`},
		{log: "time,from,to,rate / 23:59,a,z,1 / 00:01,a,z,1", says: "past midnight"},
		{log: "channel,from,to,rate / 1-99999999,a,z,1", says: "is not a channel"},
		{log: good, options: options{Sinks: []string{"q"}}, says: `no row names the sink "q": the ids are "a", "z"`},
		{log: good, options: options{Sinks: []string{"a", "z"}}, says: "no source"},
		{log: good, options: options{Columns: trace.Columns{Time: "when"}}, says: `no column "when"`},
		{log: good, options: options{Measure: trace.RSSI}, says: "no column holds RSSI"},
		{log: good, options: options{Missing: "skip"}, says: "not one of zero, repeat, drop"},
		{log: good, options: options{MinRate: math.NaN()}, says: "min-rate"},
		{log: good, options: options{Holdout: 0.5}, says: "leaves none"},
		{log: good, options: options{From: "2024-01-01"}, says: "has no time"},
		{log: channelled, options: options{Channels: "13"}, says: "the log has 3 sweeps on 2 channels"},
		{log: channelled, options: options{Until: "later"}, says: `until "later" is not a time`},
	} {
		if _, err := importText(t, e.options, lines(e.log)); !errors.Is(err, problem.ErrInvalid) || !strings.Contains(err.Error(), e.says) {
			t.Errorf("%s\ngave %v\nwant %s", e.log, err, e.says)
		}
	}
}

func FuzzImport(f *testing.F) {
	f.Add(lines(channelled), uint8(0))
	f.Add(lines("time,src,dst,sweep,pkctr,sent,rssi,crc / 1/2/24 10:00,a,z,0,0,4,-70,1 / 13/2/24 1:00 PM,b,z,1,2,4,-70,0"), uint8(1))
	f.Add(lines(`{"node_count": 2} / datetime,src,dst,channels,mean_rssi,pdr / 5,a,z,[11;12],,0 / 9,a,z,11,-70,1`), uint8(2))
	f.Fuzz(func(t *testing.T, log string, choice uint8) {
		o := []options{{}, {Holdout: 1}, {Missing: trace.Drop}, {Interval: time.Second}, {Align: trace.ByOrder, From: "1"}, {Packets: 3}}[choice%6]
		if _, err := importText(t, o, log); err != nil && !errors.Is(err, problem.ErrInvalid) {
			t.Error(err)
		}
	})
}
