package field

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"adalnet/hw"
	"adalnet/problem"
)

// layout returns sources and one last sink, with a link wherever rate is above 0.
func layout(t *testing.T, count int, minRate float64, rate func(from, to int) float64) *problem.Network {
	t.Helper()
	var nodes []problem.Node
	var links []problem.Link
	for from := range count - 1 {
		nodes = append(nodes, problem.Node{ID: fmt.Sprint("m", from), Role: problem.Source, MinRate: minRate})
		for to := range count {
			if r := rate(from, to); from != to && r > 0 {
				links = append(links, problem.Link{From: from, To: to, Rates: []float64{r}})
			}
		}
	}
	net, err := problem.NewNetwork(append(nodes, problem.Node{ID: "ap", Role: problem.Sink}), links)
	if err != nil {
		t.Fatal(err)
	}
	return net
}

func allHear(int, int) float64 { return 1 }

// within joins motes on a line that are at most so far apart. The rest are hidden.
func within(reach int) func(from, to int) float64 {
	return func(from, to int) float64 {
		if max(from-to, to-from) > reach {
			return 0
		}
		return 1
	}
}

// usualSurvey has the command's defaults, but for the number of sweeps.
func usualSurvey() Survey {
	s := Survey{Sweeps: 10, Burst: 20, Size: 100, Period: 10 * time.Second}
	if testing.Short() {
		s.Sweeps = 2
	}
	return s
}

// delivered returns the share of so many beacons from each mote that crossed the links.
func delivered(net *problem.Network, heard, beacons int) float64 {
	return float64(heard) / float64(beacons*len(Links(net)))
}

func beaconsHeard(outcome SurveyOutcome) (heard int) {
	for _, m := range outcome.motes {
		for _, count := range m.heard {
			heard += count
		}
	}
	return heard
}

// allAtOnce counts the beacons heard if all motes send at the same instants.
func allAtOnce(t *testing.T, net *problem.Network, s Survey) (heard int) {
	site, _ := emulated(t, net)
	var at time.Time
	_ = site.motes.waitUntil(t.Context(), at)
	for range s.Sweeps * s.Burst {
		for k := range site.stations {
			site.send(t.Context(), k, hw.Address{}, make([]byte, s.Size), nil)
		}
		at = at.Add(s.Period / time.Duration(s.Burst))
		arrivals, _, _ := site.collect(t.Context(), at)
		heard += len(slices.Concat(arrivals...))
	}
	return heard
}

func TestSurveyOfPerfectLinksLosesNothingToCollisions(t *testing.T) {
	for name, rate := range map[string]func(int, int) float64{"room": allHear, "corridor": within(4)} {
		net, survey := layout(t, 20, 0, rate), usualSurvey()
		site, warned := emulated(t, net)
		outcome, err := survey.Run(t.Context(), site, io.Discard)
		if err != nil || len(*warned) > 0 {
			t.Fatal(err, *warned)
		}
		heard, beacons := beaconsHeard(outcome), survey.Sweeps*survey.Burst
		inTurns, atOnce := delivered(net, heard, beacons), delivered(net, allAtOnce(t, net, survey), beacons)
		t.Logf("%s: %.1f%% in turns, %.1f%% at once", name, 100*inTurns, 100*atOnce)
		if inTurns != 1 || atOnce > 0.7 {
			t.Errorf("%s: %v delivered in turns, and %v at once", name, inTurns, atOnce)
		}
	}
}

func TestAStalledHostCatchesUpWithoutColliding(t *testing.T) {
	net := layout(t, 20, 0, within(4))
	site, warned := emulated(t, net)
	survey := usualSurvey()
	survey.Sweeps = 3
	_, _ = site.motes.waitUntil(t.Context(), survey.Start), site.motes.waitUntil(t.Context(), survey.Start.Add(5*time.Second))
	outcome, err := survey.Run(t.Context(), site, io.Discard)
	if got := delivered(net, beaconsHeard(outcome), 3*survey.Burst); err != nil || got < 0.99 || !warned.mention("1 sweeps overran") {
		t.Errorf("%v delivered, with warnings %q: %v", got, *warned, err)
	}
}

func TestSurveyRecoversLossyLinks(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	net := layout(t, 40, 0, func(int, int) float64 { return min(0.95, 2*random.Float64()-0.9) })
	site, _ := emulated(t, net)
	survey := usualSurvey()
	survey.Motes = site.IDs() // too many for the period
	outcome, err := survey.Run(t.Context(), site, io.Discard)
	if err != nil {
		t.Fatal(err)
	}
	beacons, links := float64(survey.Sweeps*survey.Burst), float64(len(net.Links))
	var sum, squares float64
	for _, l := range net.Links {
		rate, heard := l.Rates[0], float64(outcome.motes[l.To].heard[net.Nodes[l.From].ID])
		z := (heard - beacons*rate) / math.Sqrt(beacons*rate*(1-rate))
		sum, squares = sum+z, squares+z*z
	}
	bias, spread := sum/math.Sqrt(links), math.Sqrt(squares/links)
	t.Logf("over %v links the mean is off by %.2f standard errors, and a link by %.2f", links, bias, spread)
	if math.Abs(bias) > 3 || math.Abs(spread-1) > 0.1 {
		t.Errorf("a bias of %v and a spread of %v standard errors", bias, spread)
	}
}

func TestSurveyWarnsOfAPeriodThatItMayNotLengthen(t *testing.T) {
	site, warned := emulated(t, layout(t, 30, 0, allHear))
	if _, err := (Survey{Sweeps: 1, Burst: 20, Period: 10 * time.Second}).Run(t.Context(), site, io.Discard); err != nil || !warned.mention("at least 14.7s") {
		t.Error(err, *warned)
	}
}

func TestHostsAgreeOnTurns(t *testing.T) {
	all, survey := strings.Fields("a b c d e f g"), Survey{Burst: 50, Period: 10 * time.Second}
	closest := func(roster func(own []string) []string) (gaps []time.Duration) {
		var times []time.Duration
		for _, own := range [][]string{{"g", "a"}, {"b"}, {"d"}, {"c", "f", "e"}} {
			for _, turn := range survey.beaconTurns(3, own, roster(own), airTurn) {
				times = append(times, turn.at)
			}
		}
		slices.Sort(times)
		for i, at := range times[1:] {
			gaps = append(gaps, at-times[i])
		}
		return slices.Sorted(slices.Values(gaps))
	}
	if gaps := closest(func([]string) []string { return all }); len(gaps) != 7*50-1 || gaps[0] < airTurn {
		t.Errorf("%d beacons, of which two are %v apart", len(gaps)+1, gaps[0])
	}
	// Hosts that know only their own motes meet by chance, but not every time.
	if gaps := closest(func(own []string) []string { return slices.Sorted(slices.Values(own)) }); gaps[25] < time.Millisecond {
		t.Errorf("the closest beacons are %v apart", gaps[:25])
	}
}

// towardsSink has every source send to the next node in every slot.
func towardsSink(net *problem.Network) Traffic {
	routing := make(problem.Routing, len(net.Links))
	for l, link := range net.Links {
		if link.To == link.From+1 {
			routing[l] = 1
		}
	}
	return Traffic{Net: net, Routing: routing, Slots: 50, Size: 100, Coherence: 1}
}

func TestTrafficOverPerfectLinksLosesNothingToCollisions(t *testing.T) {
	for name, c := range map[string]struct {
		net      *problem.Network
		shortest time.Duration
	}{
		"room":     {layout(t, 20, 1, allHear), 520 * time.Millisecond},
		"corridor": {layout(t, 100, 1, within(2)), 250 * time.Millisecond}, // distant senders share turns
	} {
		traffic := towardsSink(c.net)
		shortest := traffic.ShortestSlot(hw.DefaultBaud)
		if shortest != c.shortest {
			t.Errorf("%s needs a slot of %v, want %v", name, shortest, c.shortest)
		}
		for _, traffic.Slot = range []time.Duration{shortest / 4, shortest, 2 * shortest} {
			site, warned := emulated(t, c.net)
			outcome, err := traffic.Run(t.Context(), site, io.Discard)
			all := int64((traffic.Slots - 1) * (len(c.net.Nodes) - 1)) // the first slot finds the queues empty
			if sent, fits := outcome.Totals().Sent, traffic.Slot >= shortest; err != nil || (sent == all) != fits || (len(*warned) == 0) != fits {
				t.Errorf("%s in slots of %v: %d of %d sent, with warnings %q: %v", name, traffic.Slot, sent, all, *warned, err)
			}
		}
	}
}

func TestAPlanFitsEverySlotFromTheShortest(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 20 {
		net := layout(t, 60, 0, func(from, to int) float64 {
			if to == from+1 || random.IntN(40) == 0 {
				return 1
			}
			return 0
		})
		traffic := towardsSink(net)
		for slot := traffic.ShortestSlot(hw.DefaultBaud); slot < 2*time.Second; slot += 100 * time.Millisecond {
			table := timetable{slot, planSlot(net, traffic.Routing, turnsIn(slot, airTurn)).turns()}
			if table.spacing() < airTurn {
				t.Fatalf("%d turns in %v", table.turns, slot)
			}
		}
	}
}

func TestEveryReceiverAnnouncesItself(t *testing.T) {
	traffic := towardsSink(layout(t, 100, 1, within(2)))
	plan, announced := planSlot(traffic.Net, traffic.Routing, 0), map[int]bool{}
	for slot := range announceEvery {
		for k := range plan.announcements {
			announced[plan.announcer(1000+slot, k)] = true
		}
	}
	if len(announced) != 99 || announced[0] {
		t.Errorf("%d of 99 receivers", len(announced))
	}
}

func TestInterruptedTrafficCountsOnlyWholeSlots(t *testing.T) {
	net := chain(t, 1, 1, 1)
	site, _ := emulated(t, net)
	ctx, stop := context.WithCancel(t.Context())
	log := &stopAfter{writes: 5, stop: stop}
	outcome, err := trafficOn(net, 9).Run(ctx, site, log)
	rows := rowsOf(t, bytes.NewBuffer(log.Bytes()))
	if total := outcome.Totals(); err == nil || outcome.Slots != 5 || len(rows) != 15 || total.Generated != 5 || total.Received+total.Queue != 5 {
		t.Errorf("%d slots in %d rows, with %+v: %v", outcome.Slots, len(rows), total, err)
	}
}
