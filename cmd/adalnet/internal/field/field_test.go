package field

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"adalnet/hw"
	"adalnet/hw/emulator"
	"adalnet/problem"
	"adalnet/problem/scenario"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// chain is far → near → ap, with a link from near back to far if back is above 0.
func chain(t *testing.T, minRate, back float64, rates ...float64) *problem.Network {
	t.Helper()
	links := []problem.Link{{From: 0, To: 1, Rates: rates}, {From: 1, To: 2, Rates: rates}}
	if back > 0 {
		links = append(links, problem.Link{From: 1, To: 0, Rates: slices.Repeat([]float64{back}, len(rates))})
	}
	net, err := problem.NewNetwork([]problem.Node{
		{ID: "far", Role: problem.Source, MinRate: minRate}, {ID: "near", Role: problem.Source}, {ID: "ap", Role: problem.Sink},
	}, links)
	if err != nil {
		t.Fatal(err)
	}
	return net
}

// warnings collects a site's warnings.
type warnings []string

func (w *warnings) log(line string) {
	if strings.HasPrefix(line, "warning") {
		*w = append(*w, line)
	}
}

func (w *warnings) mention(text string) bool { return strings.Contains(strings.Join(*w, "\n"), text) }

func emulated(t *testing.T, net *problem.Network) (*Site, *warnings) {
	t.Helper()
	var warned warnings
	site, err := Emulate(net, 1, warned.log)
	if err != nil {
		t.Fatal(err)
	}
	return site, &warned
}

func plugIn(t *testing.T, config emulator.Config) *emulator.Emulator {
	t.Helper()
	motes, err := emulator.New(config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = motes.Close() })
	return motes
}

func connect(t *testing.T, ports ...Port) (*Site, *warnings) {
	t.Helper()
	var warned warnings
	site, err := Connect(t.Context(), ports, 0, warned.log)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(site.Close)
	return site, &warned
}

// onOwnHosts runs a procedure for each id at once, at a site of its own that
// takes its emulated mote for a real one.
func onOwnHosts(t *testing.T, net *problem.Network, ids []string, procedure func(host int, site *Site, start time.Time) error) []*warnings {
	t.Helper()
	motes := plugIn(t, emulator.Config{Motes: len(net.Nodes), Links: Links(net)})
	warned, sites := make([]*warnings, len(ids)), make([]*Site, len(ids))
	for host, id := range ids {
		sites[host], warned[host] = connect(t, Port{id, motes.Port(host)})
	}
	var hosts sync.WaitGroup
	start := time.Now()
	for host, site := range sites {
		hosts.Go(func() {
			if err := procedure(host, site, start); err != nil {
				t.Error(err)
			}
		})
	}
	hosts.Wait()
	return warned
}

func rowsOf(t *testing.T, log *bytes.Buffer) [][]string {
	t.Helper()
	rows, err := csv.NewReader(log).ReadAll()
	if err != nil || len(rows) == 0 {
		t.Fatalf("%d rows: %v", len(rows), err)
	}
	return rows[1:]
}

// stopAfter is a log that cancels a run after some flushes.
type stopAfter struct {
	bytes.Buffer
	writes int
	stop   context.CancelFunc
}

func (s *stopAfter) Write(data []byte) (int, error) {
	if s.writes--; s.writes == 0 {
		s.stop()
	}
	return s.Buffer.Write(data)
}

func TestSurveyMeasuresEachSample(t *testing.T) {
	rates := []float64{1, 0.3, 0, 0.8}
	site, warned := emulated(t, chain(t, 0, 0, rates...))
	var log bytes.Buffer
	const burst = 200
	if _, err := (Survey{Sweeps: 4, Burst: burst, Period: time.Minute}).Run(t.Context(), site, &log); err != nil || len(*warned) > 0 {
		t.Fatal(err, *warned)
	}
	heard := make([]float64, len(rates))
	for _, row := range rowsOf(t, &log) {
		sweep, _ := strconv.Atoi(row[3])
		rssi, _ := strconv.ParseFloat(row[6], 64)
		switch row[1] + "→" + row[2] {
		case "near→far", "far→ap":
			t.Fatalf("a link that does not exist was heard: %v", row)
		case "far→near":
			if heard[sweep]++; math.Abs(scenario.DefaultRadio().Rate(rssi)-rates[sweep]) > 0.03 {
				t.Fatalf("RSSI %v at rate %v", rssi, rates[sweep])
			}
		}
	}
	for sweep, rate := range rates {
		if math.Abs(heard[sweep]-burst*rate) > 4*math.Sqrt(burst*rate*(1-rate)) {
			t.Errorf("sweep %d: %v of %d heard at rate %v", sweep, heard[sweep], burst, rate)
		}
	}
}

func TestInterruptedSurveyLogsOnlyWholeSweeps(t *testing.T) {
	site, _ := emulated(t, chain(t, 0, 0, 1))
	ctx, stop := context.WithCancel(t.Context())
	log := &stopAfter{writes: 2, stop: stop}
	outcome, err := Survey{Sweeps: 9, Burst: 5, Period: time.Second}.Run(ctx, site, log)
	// A sweep has a row for each of 3 bursts, and 5 for each of 3 links.
	if rows := len(rowsOf(t, &log.Buffer)); !errors.Is(err, context.Canceled) || outcome.Sweeps != 2 || rows != 2*18 {
		t.Errorf("%d sweeps in %d rows: %v", outcome.Sweeps, rows, err)
	}
}

func TestSurveyWarnsOfAnUnpluggedMote(t *testing.T) {
	motes := plugIn(t, emulator.Config{Motes: 1})
	site, warned := connect(t, Port{"far", motes.Port(0)})
	motes.Unplug(0)
	if _, err := (Survey{Sweeps: 2, Burst: 3, Period: 100 * time.Millisecond, Start: time.Now()}).Run(t.Context(), site, io.Discard); err != nil || !warned.mention("far could not send 6") {
		t.Error(err, *warned)
	}
}

func TestSurveyOnSeveralHosts(t *testing.T) {
	outcomes := make([]SurveyOutcome, 3)
	warned := onOwnHosts(t, chain(t, 0, 1, 1), []string{"twin", "near", "twin"}, func(host int, site *Site, start time.Time) (err error) {
		outcomes[host], err = Survey{Sweeps: 3, Burst: 4, Period: 200 * time.Millisecond, Start: start}.Run(t.Context(), site, io.Discard)
		return err
	})
	if heard := outcomes[0].motes[0].heard; len(heard) != 1 || heard["near"] == 0 || heard["near"] > 12 {
		t.Errorf("the first host heard %v", heard)
	}
	if !warned[1].mention("two motes are named twin") || !warned[1].mention("in --motes") {
		t.Errorf("the second host warned %q", *warned[1])
	}
}

func TestSurveyKeepsOtherHostsBeaconsInTheirSweeps(t *testing.T) {
	site, warned := emulated(t, chain(t, 0, 0, 1))
	var log bytes.Buffer
	r := surveyRun{site: site, log: scenario.NewCSVWriter(&log), owners: map[string]hw.Address{}}
	r.outcome.motes = []surveyed{{heard: map[string]int{}}}
	var arrivals []arrival
	for _, sweep := range []int{6, 5, 4, 50} {
		arrivals = append(arrivals, arrival{Packet: hw.Packet{Payload: beacon{sweep, 0, 1, "other"}.encode()}})
	}
	r.note([][]arrival{arrivals}, 5)
	r.write(5, time.Time{})
	if heard := r.outcome.motes[0].heard["other"]; heard != 2 || len(r.early) != 1 || !warned.mention("same start") {
		t.Errorf("%d logged and %d held back, with warnings %q", heard, len(r.early), *warned)
	}
}

func trafficOn(net *problem.Network, slots int) Traffic {
	routing := make(problem.Routing, len(net.Links))
	routing[0], routing[1] = 0.5, 1
	return Traffic{Net: net, Routing: routing, Slots: slots, Slot: time.Second, Coherence: 1, Seed: 1}
}

func TestTrafficFollowsSharesAndRates(t *testing.T) {
	const slots = 1500
	net := chain(t, 1.5, 1, 0.4, 0.8) // far never runs out of packets
	site, _ := emulated(t, net)
	var log bytes.Buffer
	outcome, err := trafficOn(net, slots).Run(t.Context(), site, &log)
	if err != nil {
		t.Fatal(err)
	}
	far := outcome.relays[0]
	if made, sent := float64(far.Generated)/slots, float64(far.Sent)/slots; math.Abs(made-1.5) > 0.05 || math.Abs(sent-0.5*0.6) > 0.05 {
		t.Errorf("far made %v and sent %v a slot", made, sent)
	}
	rows := rowsOf(t, &log)
	if last := rows[len(rows)-1]; len(rows) != 3*slots || last[6] != strconv.FormatInt(outcome.Totals().Received, 10) {
		t.Errorf("%d rows end in %v, with totals %+v", len(rows), last, outcome.Totals())
	}
}

func TestLostAcknowledgementsDoubleNoPacket(t *testing.T) {
	net := chain(t, 0.1, 1e-4, 0.9) // about half of near's acknowledgements are lost
	site, _ := emulated(t, net)
	outcome, err := trafficOn(net, 600).Run(t.Context(), site, io.Discard)
	if err != nil {
		t.Fatal(err)
	}
	for k, n := range outcome.relays[:2] {
		unacknowledged := outcome.relays[k+1].Received - n.Sent
		if n.Sent < 30 || n.Generated+n.Received != n.Sent+n.Queue || unacknowledged < 0 || unacknowledged > 1 {
			t.Errorf("%s has %+v, and its receiver %+v", n.node.ID, n.Counts, outcome.relays[k+1].Counts)
		}
	}
}

func TestTrafficWarnsOfAOneWayLink(t *testing.T) {
	net := chain(t, 0.3, 0, 1)
	site, warned := emulated(t, net)
	outcome, err := trafficOn(net, 40).Run(t.Context(), site, io.Discard)
	if err != nil || outcome.Totals().Received != 1 || !warned.mention("far got no acknowledgement from near") {
		t.Error(err, outcome.Totals(), *warned)
	}
}

func TestTrafficOnSeveralHosts(t *testing.T) {
	net := chain(t, 0.3, 1, 1)
	for _, sameRouting := range []bool{true, false} {
		outcomes := make([]TrafficOutcome, 3)
		warned := onOwnHosts(t, net, []string{"far", "near", "ap"}, func(host int, site *Site, start time.Time) (err error) {
			traffic := trafficOn(net, 60)
			traffic.Slot, traffic.Start = 10*time.Millisecond, start
			if host == 2 && !sameRouting {
				traffic.Routing[0] = 0.6
			}
			outcomes[host], err = traffic.Run(t.Context(), site, io.Discard)
			return err
		})
		refused := warned[1].mention("another node table or routing") && warned[1].mention("near never heard ap")
		if received := outcomes[2].Totals().Received; received > 0 != sameRouting || refused == sameRouting {
			t.Errorf("same routing %v: the sink received %d, and near warned %q", sameRouting, received, *warned[1])
		}
	}
}

func TestRecordLosesNoLog(t *testing.T) {
	path := filepath.Join(t.TempDir(), "log.csv")
	holds := func(path, want string) {
		t.Helper()
		if got, _ := os.ReadFile(path); string(got) != want {
			t.Errorf("%s holds %q, want %q", path, got, want)
		}
	}
	err := Record(t.Context(), path, func(w io.Writer) error {
		_, _ = io.WriteString(w, "rows")
		holds(path+".partial", "rows")
		if err := Record(t.Context(), path, nil); !errors.Is(err, problem.ErrInvalid) {
			t.Errorf("a second run to the same file: %v", err)
		}
		return context.Canceled
	})
	empty := Record(t.Context(), path, func(io.Writer) error { return io.EOF })
	if !errors.Is(err, context.Canceled) || !errors.Is(empty, io.EOF) {
		t.Error(err, empty)
	}
	holds(path, "rows")
	if files, _ := os.ReadDir(filepath.Dir(path)); len(files) != 1 {
		t.Errorf("left %v", files)
	}
}

func FuzzPackets(f *testing.F) {
	f.Add(padded(beacon{1, 2, 3, "узел"}.encode(), 40))
	f.Add(relayPacket{cargoV1, 1, 2, 3}.encode())
	f.Fuzz(func(t *testing.T, data []byte) {
		if b, ok := parseBeacon(data); ok && !bytes.HasPrefix(data, b.encode()) {
			t.Errorf("% x is not %+v", data, b)
		}
		if p, ok := parseRelayPacket(data); ok && !bytes.HasPrefix(data, p.encode()) {
			t.Errorf("% x is not %+v", data, p)
		}
	})
}
