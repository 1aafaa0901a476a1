package trace_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"adalnet/problem"
	"adalnet/problem/scenario/trace"
)

const k7Header = `{"node_count": 2} / datetime,src,dst,channel,mean_rssi,pdr`

func TestSummaryRowsYieldToRowsOfOneChannel(t *testing.T) {
	examples := map[string]example{
		"written last": {k7Header + " / 0,a,z,11,-70,1 / 10,a,z,12,-70,0.5 / 19,a,z,11-12,-70,0.75 / 100,a,z,11,-70,0.2 / 119,a,z,11-12,-70,0.2" +
			" / 10,b,z,12,-70,1 / 110,b,z,12,-70,1", options{}, "a→z [1 0.5 0.2 0]; b→z [0 1 0 1]", "2 rows that sum up"},
		"alone in their sweep": {k7Header + " / 0,a,z,11-12,-70,0.75 / 0,a,z,11,-70,1 / 10,a,z,12,-70,0.5 / 100,a,z,11-12,-70,0.3",
			options{}, "a→z [1 0.5 0.3 0.3]", "1 row that sum"},
		"without times": {"src,dst,channel,pdr / a,z,11-13,0.75 / a,z,11,1 / a,z,12,0.5 / b,z,13,1", options{}, "a→z [1 0.5 0]; b→z [0 0 1]", ""},
	}
	for _, all := range []string{"", "11-13", "[11;12;13]", "11-26"} {
		log := k7Header
		for sweep := range 2 {
			log += strings.ReplaceAll(" / #00,a,z,"+all+",-70,0.7 / #00,a,z,11,-70,0.9 / #20,a,z,13,-70,0.5 / #10,b,z,12,-70,1", "#", fmt.Sprint(sweep+1))
		}
		examples["over "+all] = example{log, options{}, "a→z [0.9 0 0.5 0.9 0 0.5]; b→z [0 1 0 0 1 0]", "2 sweeps on 3 channels"}
	}
	check(t, examples)
}

func TestPaddingIsNotAveragedIn(t *testing.T) {
	const counted = k7Header + ",tx_count"
	check(t, map[string]example{
		"without a count": {counted + " / 0,a,z,,-70,1,9 / 60,a,z,,-70,1,9 / 120,a,z,,-70,1,9 / 61,b,z,,-70,0.9,9 / 62,b,z,,,0, / 63,b,z,,,0,",
			options{}, "a→z [1 1 1]; b→z [0 0.9 0]", "2 rows of 0 that pad"},
		"at a measured time": {k7Header + " / 0,a,z,,-70,0.9 / 0,a,z,,,0 / 60,a,z,,-70,0.8 / 120,a,z,,-70,0.8 / 240,a,z,,-70,0.7",
			options{}, "a→z [0.9 0.8 0.8 0 0.7]", "1 sample without any row"},
		"in any table":        {"time,src,dst,pdr / 0,a,z,0.9 / 0,a,z,0 / 60,a,z,0 / 120,a,z,0.8", options{}, "a→z [0.9 0 0.8]", "1 row of 0 that pad"},
		"in a measured sweep": {"round,src,dst,pdr / 0,a,z,0.9 / 0,a,z,0 / 1,a,z,0 / 2,a,z,0.8", options{}, "a→z [0.9 0 0.8]", "1 row of 0 that pad"},
		"filled with zeros":   {counted + " / 0,a,z,,-70,1,9 / 1,a,z,,0,0, / 2,a,z,,,0.0,0.0 / 3,a,z,,-100,0,0", options{Interval: time.Hour}, "a→z [1]", "3 rows of 0 that pad"},
		"on a dead channel":   {counted + " / 0,a,z,11,-70,1,9 / 0,a,z,12,,0, / 0,a,z,11,,0,", options{}, "a→z [1 0]", ""},
		"but measured zeros":  {counted + " / 0,a,z,,-70,1,9 / 60,a,z,,,0,9", options{Interval: time.Hour}, "a→z [0.5]", ""},
		"or a coarse clock":   {"date,src,dst,pdr / 2024-01-31,a,z,1 / 2024-01-31,a,z,0.5 / 2024-01-31,a,z,0", options{}, "a→z [0.5]", ""},
	})
}

func TestStrayFramesMakeNoSweeps(t *testing.T) {
	const header = "t,src,dst,pkctr,sent,crc,expected"
	burst := func(start int, sender string, crc int, packets ...int) (rows string) {
		for _, packet := range packets {
			rows += fmt.Sprintf(" / %d.%d,%s,z,%d,6,%d,1", start, packet, sender, packet, crc)
		}
		return rows
	}
	a, b := burst(10, "a", 1, 0, 1, 2, 3, 4, 5), burst(50, "b", 1, 0, 2, 4)
	check(t, map[string]example{
		"noise":           {header + " / 1,a,z,977,6,0,0" + a + " / 30,a,z,5,6,0,1 / 40,b,z,0,6,1,0" + b, options{}, "a→z [1]; b→z [0.5]", "stray frames"},
		"an echo":         {header + a + burst(30, "a", 1, 5) + b, options{}, "a→z [1]; b→z [0.5]", "stray frames"},
		"a weak burst":    {header + a + burst(90, "a", 1, 2), options{}, "a→z [1 0.167]", ""},
		"a damaged burst": {header + a + burst(90, "a", 0, 0, 1, 3, 4), options{}, "a→z [1 0]", ""},
		"a damaged id":    {header + a + " / 10.3,q7,z,3,6,0,1", options{}, "a→z [1]", `1 sender that only undelivered frames name: "q7"`},
	})
}

func TestChannelsWithoutTimes(t *testing.T) {
	const log = "src,dst,channel,pdr / a,z,11,0.1 / a,z,12,0.2 / b,z,12,0.9 / a,z,11,0.3 / a,z,12,0.4"
	check(t, map[string]example{
		"one is not copied to another": {log, options{}, "a→z [0.1 0.2 0.3 0.4]; b→z [0 0.9 0 0.9]", "its rate is 0: 2 of 8"},
		"nor silently to other sweeps": {log, options{}, "a→z [0.1 0.2 0.3 0.4]; b→z [0 0.9 0 0.9]", "use --missing zero"},
		"unless losses are listed":     {"src,dst,channel,received / a,z,11,true / a,z,12,false / b,z,12,true", options{}, "a→z [1 0]; b→z [1 1]", ""},
		"unless asked":                 {log, options{Missing: trace.Repeat}, "a→z [0.1 0.2 0.3 0.4]; b→z [0.9 0.9 0.9 0.9]", ""},
		"each link on its own":         {"src,dst,channel,pdr / a,z,1,0.5 / b,z,6,0.9", options{}, "a→z [0.5]; b→z [0.9]", "a channel of its own"},
	})
}

// frames writes a row for each counter, a minute apart, where -1 is a frame that was lost.
func frames(sender, receiver string, counters ...int) (rows string) {
	for minute, counter := range counters {
		if counter >= 0 {
			rows += fmt.Sprintf(" / %d,%s,%s,%d", 60*minute, sender, receiver, counter)
		}
	}
	return rows
}

func TestRunningCounters(t *testing.T) {
	const seq, fCnt = "time,src,dst,seq", "time,devEui,gateway,fCnt"
	check(t, map[string]example{
		"start anywhere":    {seq + frames("a", "z", 700, -1, 702, 703) + frames("b", "z", 5, 6), options{}, "a→z [0.75]; b→z [1]", "2 running counters"},
		"wrap at 8 bits":    {seq + frames("a", "z", 253, 254, -1, -1, 1), options{}, "a→z [0.6]", "1 wrap and 0 restarts"},
		"wrap at 16 bits":   {fCnt + frames("a", "z", 65533, 65534, -1, -1, 1), options{}, "a→z [0.6]", "1 wrap"},
		"wrap at 32 bits":   {fCnt + frames("a", "z", 1<<31-3, 1<<31-2, -1, -1, 1), options{}, "a→z [0.6]", "1 wrap"},
		"above 31 bits":     {fCnt + " / 0,a,z,4294967293 / 60,a,z,4294967294 / 240,a,z,1", options{}, "a→z [0.6]", "1 wrap"},
		"rejoin":            {fCnt + frames("a", "z", 60000, 60001, 60002, 0, -1, 2, 0, 1), options{}, "a→z [0.875]", "0 wraps and 2 restarts"},
		"rejoin soon":       {fCnt + frames("a", "z", 0, 1, -1, 3, 4, 0, -1, 2, -1, -1, 5), options{}, "a→z [0.636]", "1 restart"},
		"rejoin days later": {fCnt + frames("a", "z", 60000, -1, 60002) + " / 300000,a,z,0 / 300060,a,z,1", options{}, "a→z [0.8]", "0 wraps and 1 restart"},
		"long overtaken":    {fCnt + frames("a", "z", 1, -1, 3, 4, 5) + " / 280,a,z,2 / 300,a,z,6", options{}, "a→z [1]", "0 restarts"},
		"restart higher":    {fCnt + frames("a", "z", 3, 4, 5, 9000, -1, 9002), options{}, "a→z [0.833]", "1 restart"},
		"overtaken":         {fCnt + frames("a", "z", 10, 12, 11, 13, 13, 15), options{}, "a→z [0.833]", "0 restarts"},
		"two gateways": {fCnt + frames("a", "y", 10, 11, 12, -1, 0, 1) + frames("a", "z", -1, 11, -1, 13), options{Sinks: []string{}},
			"a→y [0.833]; a→z [0.333]", "the log's 2 gateways"},
		"one of them": {fCnt + frames("a", "y", 10, 11, 12, 13) + frames("a", "z", -1, 11), options{}, "a→z [0.25]", "1 gateway not among the sinks"},
		"a clock that is off": {fCnt + frames("a", "y", 10, 11, 12, 13, 14, 15) + frames("a", "z", -1, -1, 10, 11, -1, 13), options{Sinks: []string{}},
			"a→y [1]; a→z [0.5]", ""},
		"a counter for each link": {seq + frames("a", "b", 900, 901, 902, 903, -1, 905) + frames("a", "z", 20, -1, 22, -1, -1, 25), options{},
			"a→b [0.833]; a→z [0.5]", ""},
		"but bursts stay bursts": {seq + frames("a", "z", 0, 1, 2, 3, 0, 1, 2, 3, 0, 1, 2, 3, 0, -1, -1, -1), options{Interval: 4 * time.Minute}, "a→z [1 1 1 0.25]", "each burst had 4"},
		"hopping":                {"src,dst,channel,seq / a,z,11,0 / a,z,12,1 / a,z,11,3 / a,z,13,4", options{}, "a→z [0.8]", ""},
		"newest first":           {"src,dst,fcnt / a,z,9 / a,z,8 / a,z,6", options{}, "a→z [0.75]", ""},
		"log after log":          {"src,dst,fcnt / a,b,50 / a,b,51 / a,b,53 / a,z,51 / a,z,52", options{}, "a→b [0.75]; a→z [0.5]", ""},
		"by interval": {seq + frames("a", "z", 0, -1, -1, -1, 4, 5) + frames("b", "z", -1, -1, 7, 8), options{Interval: 2 * time.Minute},
			"a→z [0.5 0 1]; b→z [1 1 1]", "each span of 2m0s"},
		"by packets":          {seq + frames("a", "z", 501, -1, 503, 504), options{Packets: 2}, "a→z [0.5 1]", ""},
		"selected":            {fCnt + frames("a", "z", 1, -1, -1, 4, 5, 6), options{From: "100"}, "a→z [1]", ""},
		"beside LoRa's":       {"time,src,dst,seq,sf,rssi / 0,a,z,41,7,-120 / 180,a,z,44,7,-121", options{}, "a→z [0.5]", ""},
		"beside gateways":     {"time,device,gateway,counter,rssi / 0,a,z,41,-70 / 180,a,z,44,-70", options{}, "a→z [0.5]", ""},
		"that are left empty": {fCnt + " / 0,a,z, / 60,a,z,", options{}, "a→z [1]", "no row has a packet counter"},
		"that stand still":    {fCnt + frames("a", "z", 0, -1, -1, 0), options{}, "a→z [1]", `1 sender ("a") has only one value`},
		"a long pause":        {fCnt + frames("a", "z", 1, 2, 3) + " / 6000,a,z,100", options{}, "a→z [0.12 0 0 0.04]", `96 frames of "a" from 120 to 6000`},
	})
}

func TestRSSIThatIsNoReading(t *testing.T) {
	check(t, map[string]example{
		"0":                 {"time,src,dst,rssi / 0,a,z,-95 / 0,b,z,0 / 9,a,z,0.0 / 9,b,z,0", options{}, "a→z [0.345 0]", "3 rows with an RSSI of 0"},
		"0 in a burst":      {"src,dst,sweep,packet,rssi / a,z,0,0,-95 / a,z,0,1,0", options{Measure: trace.RSSI}, "a→z [0.345]", ""},
		"below the floor":   {"src,dst,rssi / a,z,-60 / b,z,-70 / c,z,-121", options{}, "a→z [1]; b→z [1]; c→z [0.0179]", "such as --noise-floor -140"},
		"steadily below it": {"src,dst,rssi" + strings.Repeat(" / a,z,-60 / b,z,-103", 4), options{}, "a→z [1 1 1 1]; b→z [0.141 0.141 0.141 0.141]", "on 1 of 2 links"},
		"not in dBm":        {"src,dst,rssi / a,z,12", options{}, "a→z [1]", "hardly in dBm"},
	})
}

func TestHealthReportsListOnlyLinksInUse(t *testing.T) {
	const rows = " / datetime,src,dst,channel,mean_rssi,pdr,transaction_id / 0,a,z,,-70,0.9,0 / 5,b,z,,-70,1,1 / 900,a,b,,-70,0.8,2 / 905,b,z,,-70,1,3" +
		" / 1800,a,b,,-70,0.6,4 / 1805,b,z,,-70,1,5"
	check(t, map[string]example{
		"marked":   {`{"type": "SOL_TYPE_DUST_NOTIF_HRNEIGHBORS"}` + rows, options{}, "a→b [0.8 0.8 0.6]; a→z [0.9 0.9 0.9]; b→z [1 1 1]", "SmartMesh"},
		"unmarked": {"{}" + rows, options{Align: trace.ByTime}, "a→b [0 0.8 0.6]; a→z [0.9 0 0]; b→z [1 1 1]", "use --missing repeat"},
	})
	got, err := importText(t, options{Holdout: 1}, lines(`{"type": "SOL_TYPE_DUST_NOTIF_HRNEIGHBORS"}`+rows))
	if err != nil || ratesOf(got.Check) != "a→b [0.6]; a→z [0.9]; b→z [1]" {
		t.Errorf("a link that is not measured in the part held out gave %+v, %v", got, err)
	}
}

func TestRowsOfAnotherKind(t *testing.T) {
	check(t, map[string]example{
		"TOSSIM":         {"noise\t1\t-101.2\t4 / gain\t1\t0\t-60", options{Sinks: []string{"0"}}, "1→0 [1]", "1 row of another kind"},
		"with header":    {"kind,src,dst,rssi / gain,a,z,-60 / noise,a,-101,4", options{}, "a→z [1]", "2 nodes"},
		"under any name": {"what,src,dst,rssi / gain,a,z,-60 / noise,a,-101,4 / gain,a,-1,-60", options{}, "a→-1 [1]; a→z [1]", "1 row of another kind"},
		"by their type":  {"src,dst,pdr,type / a,z,1,link / a,3,0.5,battery", options{}, "a→3 [0.5]; a→z [1]", "--where type=link"},
		"selected":       {"what,src,dst,pdr / link,a,z,1 / pos,a,3,7,0", options{Where: "what=Link"}, "a→z [1]", "1 row that --where leaves out"},
		"pointed out":    {"link a z 1 / pos a 3 0.5", options{Columns: trace.Columns{Sender: "2", Receiver: "3", Rate: "4"}}, "a→3 [0.5]; a→z [1]", "--where 1=link"},
	})
}

func TestTheCheckWarnsWithTheFlagThatMends(t *testing.T) {
	repeat := func(rows int, row func(i int) string) (log string) {
		for i := range rows {
			log += " / " + row(i)
		}
		return log
	}
	fast := repeat(12, func(i int) string { return fmt.Sprintf("%d,a,z,0.9", 60*i) })
	for name, c := range map[string]struct {
		log, warning string
		mended       options
	}{
		"periods differ": {"time,src,dst,pdr" + fast + " / 1,b,z,1 / 361,b,z,1", `"b" → "z" has a mean of 1 over its rows, but 0.167 in the scenario`,
			options{Interval: 6 * time.Minute}},
		"counters taken for sweeps": {"src,dst,seq,rssi" + repeat(8, func(i int) string { return fmt.Sprintf("a,z,%d,-60 / b,z,%d,-60", i, i+6) }),
			`--packet-column "seq"`, options{Columns: trace.Columns{Packet: "seq"}}},
		"counters left unused": {"time,src,dst,seq,rssi" + repeat(20, func(i int) string { return fmt.Sprintf("%d,a,z,%d,-60", 3*i/2, (240+3*i/2)%256) }),
			`--packet-column "seq"`, options{Columns: trace.Columns{Packet: "seq"}}},
		"one channel to a row": {"time,src,dst,channel,pdr" + repeat(8, func(i int) string { return fmt.Sprintf("%d,a,z,%d,0.6 / %[1]d,b,z,%[3]d,0.6", i, i%4, 4+i%4) }) +
			" / 9,c,z,9,0.6 / 9,c,z,1,0.6", "--channel-column none", options{Columns: trace.Columns{Channel: "none"}, Missing: trace.Repeat}},
		"rows per sweep": {"time,round,src,dst,pdr" + repeat(6, func(i int) string { return fmt.Sprintf("%d,%d,a,z,0.%d", i, i/3, i+4) }),
			"use --align time", options{Align: trace.ByTime}},
		"scaled twice":  {"src,dst,pdr / a,z,0.01 / b,z,0.004", "--full-scale 0.01", options{FullScale: 0.01}},
		"scaled ETX":    {"src,dst,etx / a,z,10 / b,z,25", "--full-scale", options{FullScale: 10}},
		"a node by row": {"what,time,src,dst,pdr" + strings.ReplaceAll(fast, "/ ", "/ link,") + " / sum,0,total,z,0.5", `only one row names 1 node ("total")`, options{Where: "what=link"}},
	} {
		got, err := importText(t, options{}, lines(c.log))
		if err != nil || !strings.Contains(strings.Join(got.Warnings, "\n"), c.warning) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
		if got, err = importText(t, c.mended, lines(c.log)); err != nil || len(got.Warnings) > 0 {
			t.Errorf("%s, mended: got %+v, %v", name, got, err)
		}
	}
}

func TestOtherTables(t *testing.T) {
	byNumber := options{Columns: trace.Columns{Sender: "2", Receiver: "1", Rate: "4"}}
	const cost = "source,target,cost / a,z,1.0 / b,z,4 / c,z,INFINITE"
	check(t, map[string]example{
		"no header":          {"# links / a z /  a z 0,5 / b z 1", options{}, "a→z [0.5]; b→z [1]", "without a header"},
		"no header, RSSI":    {"a;z;-95", options{}, "a→z [0.345]", ""},
		"words come first":   {"a z inf / c z inf / a z 2 / c z 1", options{Columns: trace.Columns{Sender: "1", Receiver: "2", ETX: "3"}}, "a→z [0 0.5]; c→z [0 1]", ""},
		"a row like numbers": {"2 1 3 0.5 / 2 7 3 1", options{Sinks: []string{"2"}, Columns: byNumber.Columns}, "1→2 [0.5]; 7→2 [1]", ""},
		"numbers and header": {"Survey of May / to,by,n,q / z,a,9,0.5", byNumber, "a→z [0.5]", `sender "by"`},
		"from pandas":        {",0,1,2 / 0,a,z,0.5", options{Columns: trace.Columns{Sender: "0", Receiver: "1", Rate: "2"}}, "a→z [0.5]", ""},
		"cost":               {cost, options{}, "a→z [1]; b→z [0.25]", "a rate is 1 / ETX"},
		"cost as the rate":   {cost, options{Columns: trace.Columns{Rate: "cost"}, FullScale: 4}, "a→z [1]; b→z [0.25]", "--full-scale 4 is not used"},
		"ETX of RPL":         {"src,dst,rssi,etx / a,z,-70,160 / b,z,-70,512", options{}, "a→z [0.8]; b→z [0.25]", "128 / ETX"},
		"ETX by name":        {"src,dst,tries / a,z,2", options{Columns: trace.Columns{ETX: "tries"}}, "a→z [0.5]", ""},
		"true and false":     {"time,src,dst,received / 0,a,z,True / 1,a,z,no / 2,a,z,1 / 0,b,z,TRUE", options{}, "a→z [1 0 1]; b→z [1 1 1]", ""},
		"only true":          {"seq,src,dst,received / 1,a,z,True / 3,a,z,True", options{}, "a→z [1 0 1]", ""},
		"pdr just above 1":   {k7Header + " / 0,a,z,11,-70,1.01", options{}, "a→z [1]", "heard twice"},
		"one of several": {"Table: Links / a\tb / Table: Topology / to\tfrom\tLQ / z\ta\t0.5 / Table: Routes / x\ty\tz\t1\t2 / Table: Topology / to\tfrom\tLQ / z\ta\t1",
			options{Columns: trace.Columns{Rate: "LQ"}}, "a→z [0.5 1]", ""},
	})
}

func refuses(t *testing.T, examples ...example) {
	t.Helper()
	for _, e := range examples {
		if _, err := importText(t, e.options, lines(e.log)); !errors.Is(err, problem.ErrInvalid) || !strings.Contains(err.Error(), e.says) {
			t.Errorf("%.200s\ngave %v\nwant %s", e.log, err, e.says)
		}
	}
}

func TestRefusalsOfTables(t *testing.T) {
	refuses(t,
		example{log: "a z 7 / b z 3", says: `has no header, and its rows read like "a | z | 7"`},
		example{log: "0.5 0.25 0.1", says: "has no header"},
		example{log: "a z 1 1", options: options{Columns: trace.Columns{Sender: "1", Receiver: "2", Rate: "q"}}, says: "numbered from 1 to 4"},
		example{log: "a z 1 1", options: options{Columns: trace.Columns{Sender: "1"}}, says: "number both"},
		example{log: "src,dst,etx / a,z,0.5", says: `log1.csv:2: column "etx": "0.5" is below 1`},
		example{log: "src,dst,pdr / a,z,2.5", says: "--etx-column"},
		example{log: "src,dst,pdr,rssi / a,z,,-70", says: "--measure rssi"},
		example{log: "src,dst,pdr / a,z,1", options: options{Sinks: []string{}}, says: "--sinks"},
		example{log: "src,dst,pdr / a,z,1", options: options{Where: "src=b"}, says: "nothing is left"},
		example{log: "src,dst,pdr / a,z,1", options: options{Where: "src"}, says: "a column and a value"},
		example{log: "src,dst,channel,fcnt / a,z,1,1", options: options{Channels: "1"}, says: "no channel can be selected"},
	)
}
