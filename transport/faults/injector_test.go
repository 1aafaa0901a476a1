package faults_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"adalnet/transport"
	"adalnet/transport/faults"
	"adalnet/transport/transporttest"
)

const a, b, c transport.Address = 0, 1, 2

var network = faults.Network{
	IDs:   []string{"a", "b", "c"},
	Links: []faults.Link{{From: a, To: b, Rates: []float64{1, 0.6, 0, 0.8}}, {From: a, To: c, Rates: []float64{1, 1, 0, 1}}},
}

func injector(tb testing.TB, text string, seed uint64) *faults.Injector {
	tb.Helper()
	plan, err := faults.Parse(text)
	if err != nil {
		tb.Fatal(err)
	}
	in, err := faults.NewInjector(plan, seed, network)
	if err != nil {
		tb.Fatal(err)
	}
	return in
}

func message(from, to transport.Address, flag int) *transport.Message {
	return &transport.Message{From: from, To: to, Flag: uint32(flag), Values: []float64{float64(flag) / 7, math.Pi}}
}

const sent = 20000

// arrivals sends a message every millisecond, and returns the flags that arrive.
func arrivals(t *testing.T, in *faults.Injector, from, to transport.Address) (flags []uint32) {
	release := func(now time.Duration) {
		for m := in.Release(now); m != nil; m = in.Release(now) {
			if flags = append(flags, m.Flag); !transporttest.Equal(m, message(from, to, int(m.Flag))) {
				t.Fatalf("%+v arrived", m)
			}
		}
	}
	for flag := range sent {
		m, now := message(from, to, flag), time.Duration(flag)*ms
		if release(now); in.Send(now, m) {
			flags = append(flags, m.Flag)
		}
		clear(m.Values)
	}
	release(time.Hour)
	return flags
}

func TestRatesAreAsPlanned(t *testing.T) {
	for _, test := range []struct {
		plan     string
		from, to transport.Address
		arrive   float64
	}{
		{"drop=0.3", a, b, 0.7}, {"drop=0.3", transport.Monitor, b, 0.7}, {"drop=1", a, b, 0}, {"drop=0.3,burst=5", a, b, 0.7},
		{"dup=0.25", a, b, 1.25}, {"corrupt=0.4", a, b, 0.6}, {"reorder=0.5,jitter=9ms", a, b, 1},
		{"drop=0.5,drop=0.5@a", a, b, 0.25}, {"drop=1@a", transport.Monitor, a, 0}, {"drop=1@a", b, c, 1},
		{"drop=1@a/b", a, b, 0}, {"drop=1@a/b", b, a, 1}, {"drop=1@a+b", b, a, 0}, {"drop=1@a+b", a, c, 1},
		{"drop=1@/b", c, b, 0}, {"drop=1@/b", b, c, 1},
		{"fading=1", a, b, 0.6}, {"fading=1", b, a, 0.6}, {"fading=0.5", a, b, 0.725}, {"fading", b, c, 1}, {"fading", a, transport.Monitor, 1},
	} {
		in := injector(t, test.plan, 1)
		arrived, stats := len(arrivals(t, in, test.from, test.to)), in.Stats()
		if got := float64(arrived) / sent; math.Abs(got-test.arrive) > 0.02 {
			t.Errorf("%s from %d to %d: %v arrive, want %v", test.plan, test.from, test.to, got, test.arrive)
		}
		if lost := stats.Dropped + stats.Malformed; int(lost) != max(0, sent-arrived) || (stats.Malformed > 0) != (test.plan == "corrupt=0.4") {
			t.Errorf("%s: %d arrived, with %+v", test.plan, arrived, stats)
		}
	}
}

func TestBurstsHaveTheirMeanLength(t *testing.T) {
	flags, bursts := arrivals(t, injector(t, "drop=0.3,burst=8", 1), a, b), 0
	for i := 1; i < len(flags); i++ {
		if flags[i] > flags[i-1]+1 {
			bursts++
		}
	}
	if mean := float64(sent-len(flags)) / float64(bursts); math.Abs(mean-8) > 1 {
		t.Errorf("bursts last %v messages", mean)
	}
}

func TestLinksFadeTogether(t *testing.T) {
	in := injector(t, "fading=1", 1)
	for flag := range 1000 {
		now := time.Duration(flag) * ms
		if toB, toC := in.Send(now, message(a, b, flag)), in.Send(now, message(a, c, flag)); toB && !toC {
			t.Fatalf("at %v the links are in different samples", now)
		}
	}
}

func TestOnlyReorderAndJitterChangeTheOrder(t *testing.T) {
	for plan, inOrder := range map[string]bool{"delay=7ms,drop=0.1": true, "slow=a:2ms": true, "reorder=0.1": false, "jitter=3ms": false} {
		if got := slices.IsSorted(arrivals(t, injector(t, plan, 1), a, b)); got != inOrder {
			t.Errorf("%s: in order: %v", plan, got)
		}
	}
}

func TestALinksFateDependsOnTheSeedAlone(t *testing.T) {
	const plan = "drop=0.2,dup=0.2,reorder=0.2,corrupt=0.2"
	busy := injector(t, plan, 1)
	arrivals(t, busy, b, a)
	want := arrivals(t, injector(t, plan, 1), a, b)
	if !slices.Equal(arrivals(t, busy, a, b), want) || slices.Equal(arrivals(t, injector(t, plan, 2), a, b), want) {
		t.Error("it depends on other traffic, or not on the seed")
	}
}

func TestASlowNodeTakesItsTimeForEachFlag(t *testing.T) {
	in := injector(t, "slow=a:10ms", 1)
	for _, m := range []*transport.Message{message(a, b, 1), message(a, c, 1), message(a, b, 2), message(a, transport.Monitor, 9)} {
		in.Send(0, m)
	}
	for _, want := range []time.Duration{10 * ms, 10 * ms, 20 * ms, 20 * ms} {
		if due, _ := in.Next(); due != want || in.Release(want-1) != nil || in.Release(want) == nil {
			t.Fatalf("a message is due at %v, want %v", due, want)
		}
	}
}

func TestAPartitionBeginsAndHeals(t *testing.T) {
	in := injector(t, "partition=a+b@5:10ms", 1)
	passing := func(now time.Duration) [3]bool {
		return [3]bool{in.Send(now, message(a, b, 0)), in.Send(now, message(c, a, 0)), in.Send(now, message(b, transport.Monitor, 0))}
	}
	in.Reach(0, a, 4)
	before := passing(0)
	in.Reach(ms, b, 5)
	in.Reach(5*ms, a, 5)
	if all := [3]bool{true, true, true}; before != all || passing(10*ms) != [3]bool{true} || passing(11*ms) != all || len(in.Events()) != 1 {
		t.Errorf("%+v, %v", in.Stats(), in.Events())
	}
}

func TestFaultsOfANodeComeOnceAndInOrder(t *testing.T) {
	in := injector(t, "die=a@9,crash=a@5,crash=a@5,crash=a@2", 1)
	in.Resume(a, 3)
	got := []faults.Kind{in.Reach(0, a, 4), in.Reach(0, b, 9), in.Reach(0, a, 6), in.Reach(0, a, 5), in.Reach(0, a, 5), in.Reach(0, a, 9)}
	if want := []faults.Kind{"", "", faults.Crashed, faults.Crashed, "", faults.Died}; !slices.Equal(got, want) || in.Awaits(a) != math.MaxInt {
		t.Errorf("%q, want %q", got, want)
	}
}

func TestDelayedMessagesAreBounded(t *testing.T) {
	in, large := injector(t, "delay=1s", 1), &transport.Message{Values: make([]float64, transport.MaxValues)}
	for range 10 {
		in.Send(0, large)
	}
	if dropped := in.Stats().Dropped; dropped != 6 {
		t.Errorf("%d of 10 messages of 8 MiB were dropped", dropped)
	}
}

func TestPatienceGrowsWithThePlan(t *testing.T) {
	for plan, want := range map[string]time.Duration{
		"dup=0.5": time.Second, "drop=0.5": 4 * time.Second, "drop=0.5,corrupt=0.5@a,drop=0.1@b": 16 * time.Second,
		"drop=1@a/b": time.Second, "drop=0.99999": 1000 * time.Second, "partition=a@1:1m": 61 * time.Second,
	} {
		if got := injector(t, plan, 1).Patience(time.Second); got != want {
			t.Errorf("%s: %v, want %v", plan, got, want)
		}
	}
}

func BenchmarkSend(bench *testing.B) {
	for _, plan := range []string{"drop=0.3", "drop=0.3,dup=0.1,reorder=0.2", "corrupt=0.3"} {
		bench.Run(plan, func(bench *testing.B) {
			in, m := injector(bench, plan, 1), message(a, b, 1)
			for now := time.Duration(0); bench.Loop(); now += ms / 10 {
				in.Send(now, m)
				in.Release(now)
			}
		})
	}
}
