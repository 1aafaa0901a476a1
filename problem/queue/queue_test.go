package queue_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"adalnet/problem"
	"adalnet/problem/problemtest"
	"adalnet/problem/queue"
)

func simulate(t *testing.T, net *problem.Network, routing problem.Routing, config queue.Config) *queue.Outcome {
	t.Helper()
	outcome, err := queue.Simulate(t.Context(), net, routing, config)
	if err != nil {
		t.Fatal(err)
	}
	return outcome
}

// randomRouting spreads each source's time over its links and idleness, cycles and all.
func randomRouting(net *problem.Network, seed uint64) problem.Routing {
	random := rand.New(rand.NewPCG(seed, 2))
	routing := make(problem.Routing, len(net.Links))
	for _, i := range net.Sources() {
		left := 1.0
		for _, l := range net.Out(i) {
			routing[l] = left * random.Float64()
			left -= routing[l]
		}
	}
	return routing
}

// oneHop is a source with one link to a sink.
func oneHop(minRate float64, rates ...float64) *problem.Network {
	net, err := problem.NewNetwork(
		[]problem.Node{{ID: "s", Role: problem.Source, MinRate: minRate}, {ID: "ap", Role: problem.Sink}},
		[]problem.Link{{From: 0, To: 1, Rates: rates}})
	if err != nil {
		panic(err)
	}
	return net
}

// near fails the test if an estimate is further from want than twice its margin,
// which is over four standard errors, plus slack.
func near(t *testing.T, what string, got queue.Estimate, want, slack float64) {
	t.Helper()
	if !(math.Abs(got.Mean-want) <= 2*got.Margin+slack) {
		t.Errorf("%s is %.5f ± %.5f, want %.5f", what, got.Mean, got.Margin, want)
	}
}

func meanDelay(r queue.Run) float64 { return r.MeanDelay }

func TestPacketsAreConserved(t *testing.T) {
	var total queue.Run
	for seed := range uint64(120) {
		net := problemtest.RandomNetwork(seed)
		config := queue.Config{Slots: 300, Runs: 1, Coherence: 7, Capacity: int(seed % 4), Load: float64(seed % 9), Saturate: seed%5 == 0, Seed: seed}
		run := simulate(t, net, randomRouting(net, seed), config).Runs[0]
		if run.Generated != run.Delivered+run.Lost+run.Queued || run.Backlog[len(run.Backlog)-1] != run.Queued {
			t.Errorf("seed %d: %+v", seed, run)
		}
		for _, i := range net.Sources() {
			n := run.Nodes[i]
			if n.Generated+n.Received != n.Sent+n.Lost+n.Queued || config.Capacity > 0 && n.Queued > int64(config.Capacity) {
				t.Errorf("seed %d, source %d: %+v", seed, i, n)
			}
		}
		if config.Capacity == 0 && run.Lost > 0 {
			t.Errorf("seed %d: endless queues lost %d packets", seed, run.Lost)
		}
		total.Delivered, total.Lost, total.Queued = total.Delivered+run.Delivered, total.Lost+run.Lost, total.Queued+run.Queued
	}
	if min(total.Delivered, total.Lost, total.Queued) == 0 {
		t.Errorf("some fate befell no packet: %+v", total)
	}
}

func TestLongRunRatesMatchEquation1(t *testing.T) {
	config := queue.Config{Slots: 4000, Runs: 20, Coherence: 3, Saturate: true}
	for seed := range uint64(12) {
		net := problemtest.RandomNetwork(seed)
		routing := randomRouting(net, seed)
		config.Seed = seed
		outcome := simulate(t, net, routing, config)
		for i, node := range problem.Evaluate(net, problem.DefaultModel(), routing).Nodes {
			rate := outcome.Estimate(func(r queue.Run) float64 {
				return float64(r.Nodes[i].Sent-r.Nodes[i].Received) / float64(config.Slots)
			})
			want := node.Rate
			if node.Role == problem.Sink {
				want = -node.Inflow
			}
			near(t, fmt.Sprintf("seed %d: the rate of %s", seed, node.ID), rate, want, 1e-3)
			if rate.Margin > 0.015 {
				t.Errorf("a margin of %v proves little", rate.Margin)
			}
		}
	}
}

// A steady link makes a Geo/Geo/1 queue, whose mean delay is (1−λ)/(μ−λ).
func TestSteadyLinkMatchesQueueingTheory(t *testing.T) {
	const lambda, mu = 0.3, 0.8 * 0.625
	config := queue.Config{Slots: 20_000, Runs: 20, Coherence: 1, Load: 2, Seed: 1}
	outcome := simulate(t, oneHop(lambda/2, 0.8), problem.Routing{0.625}, config)
	const delay = (1 - lambda) / (mu - lambda)
	near(t, "the delay", outcome.Estimate(meanDelay), delay, 0)
	near(t, "the backlog", outcome.Estimate(func(r queue.Run) float64 { return r.MeanBacklog }), lambda*delay, 0)
	// The delay is geometric.
	near(t, "the 95th percentile", outcome.Estimate(func(r queue.Run) float64 { return r.Delay95 }),
		math.Ceil(math.Log(0.05)/math.Log(1-1/delay)), 0.6)

	// One place is full for λ/(λ+μ−λμ) of the time, and a packet is lost if it then stays full.
	config.Capacity = 1
	loss := simulate(t, oneHop(lambda/2, 0.8), problem.Routing{0.625}, config).Estimate(
		func(r queue.Run) float64 { return float64(r.Lost) / float64(r.Generated) })
	near(t, "the loss", loss, (1-mu)*lambda/(lambda+mu-lambda*mu), 0)
}

func TestLongFadesLengthenDelay(t *testing.T) {
	config := queue.DefaultConfig()
	delays := map[int]float64{}
	for _, config.Coherence = range []int{1, 50} {
		delays[config.Coherence] = simulate(t, oneHop(0.4, 1, 1, 1, 0), problem.Routing{1}, config).Estimate(meanDelay).Mean
	}
	if delays[50] < 5*delays[1] {
		t.Errorf("delay by coherence: %v", delays)
	}
}

func TestRunsAreSeededAndPaired(t *testing.T) {
	net, config := oneHop(0.3, 0.9, 0.5), queue.Config{Slots: 500, Runs: 8, Coherence: 20, Load: 1, Seed: 3}
	fast, slow := simulate(t, net, problem.Routing{1}, config), simulate(t, net, problem.Routing{0.9}, config)
	if !reflect.DeepEqual(fast, simulate(t, net, problem.Routing{1}, config)) {
		t.Error("one seed gave two outcomes")
	}
	for k, run := range fast.Runs {
		if run.Generated != slow.Runs[k].Generated {
			t.Errorf("run %d made %d packets under one routing and %d under the other", k, run.Generated, slow.Runs[k].Generated)
		}
	}
	if gap := slow.Difference(fast, meanDelay); gap.Mean-gap.Margin <= 0 {
		t.Errorf("the slower routing adds a delay of %+v", gap)
	}
	if config.Seed++; reflect.DeepEqual(fast, simulate(t, net, problem.Routing{1}, config)) {
		t.Error("two seeds gave one outcome")
	}
}

func TestEstimateIsStudentsInterval(t *testing.T) {
	if got := queue.NewEstimate([]float64{1, 2, 3}); got.Mean != 2 || math.Abs(got.Margin-4.302653/math.Sqrt(3)) > 1e-6 {
		t.Errorf("got %+v", got)
	}
	if got := queue.NewEstimate([]float64{5}); got.Mean != 5 || !math.IsNaN(got.Margin) {
		t.Errorf("one observation: %+v", got)
	}
}

func TestBadInputIsRefused(t *testing.T) {
	good := queue.DefaultConfig()
	for _, config := range []queue.Config{
		{Runs: 1, Coherence: 1}, {Slots: 1, Coherence: 1}, {Slots: 1, Runs: 1},
		{Slots: queue.MaxSlots + 1, Runs: 1, Coherence: 1}, {Slots: 1, Runs: 1, Coherence: 1, Capacity: -1},
		{Slots: 1, Runs: 1, Coherence: 1, Load: math.NaN()},
	} {
		if _, err := queue.Simulate(t.Context(), oneHop(0.1, 1), problem.Routing{1}, config); !errors.Is(err, problem.ErrInvalid) {
			t.Errorf("%+v: %v", config, err)
		}
	}
	for _, routing := range []problem.Routing{nil, {1.2}, {-0.1}, {math.NaN()}} {
		if _, err := queue.Simulate(t.Context(), oneHop(0.1, 1), routing, good); !errors.Is(err, problem.ErrInvalid) {
			t.Errorf("routing %v: %v", routing, err)
		}
	}
	if _, err := queue.Simulate(t.Context(), oneHop(1e18, 1), problem.Routing{1}, good); !errors.Is(err, problem.ErrInvalid) {
		t.Errorf("a huge rate: %v", err)
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := queue.Simulate(ctx, oneHop(0.1, 1), problem.Routing{1}, queue.DefaultConfig()); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func ExampleSimulate() {
	net := oneHop(0.4, 1, 1, 1, 0) // the link is down a quarter of the time
	config := queue.DefaultConfig()
	config.Capacity = 10
	outcome, err := queue.Simulate(context.Background(), net, problem.Routing{1}, config)
	if err != nil {
		panic(err)
	}
	loss := outcome.Estimate(func(r queue.Run) float64 { return float64(r.Lost) / float64(r.Generated) })
	fmt.Printf("%.0f%% of packets are lost\n", 100*loss.Mean)
	// Output: 6% of packets are lost
}
