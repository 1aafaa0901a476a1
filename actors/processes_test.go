package actors_test

import (
	"context"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"adalnet/actors"
	"adalnet/problem"
	"adalnet/transport"
)

// cluster runs one problem as several processes within a synctest bubble. Process 0
// has the monitor, and node i is in process i mod 3.
type cluster struct {
	t       *testing.T
	net     *problem.Network
	options [3]actors.Options
	ports   [3]atomic.Pointer[port]
	result  *problem.Result
}

// port is the transport of one life of a process. When its fuse has burnt down, by
// one for each message sent, the process is as good as killed: nothing more gets in
// or out, though it may still write its checkpoint.
type port struct {
	*cluster
	deliver atomic.Pointer[func(*transport.Message)]
	fuse    atomic.Int64
	kill    func()
}

func (p *port) Open(deliver func(*transport.Message)) error { p.deliver.Store(&deliver); return nil }
func (p *port) Close() error                                { p.deliver.Store(nil); return nil }
func (*port) Stats() transport.Stats                        { return transport.Stats{} }
func (*port) Traits() transport.Traits {
	return transport.Traits{Name: "cluster", RetryAfter: 10 * time.Millisecond}
}

func (p *port) Send(m *transport.Message) {
	if p.fuse.Add(-1) <= 0 {
		p.kill()
	} else if to := p.ports[max(0, m.To)%3].Load(); to != nil && to.fuse.Load() > 0 {
		if deliver := to.deliver.Load(); deliver != nil {
			(*deliver)(m)
		}
	}
}

// live runs a process for at most so many messages, and reports whether it finished.
func (c *cluster) live(process int, messages int64) (finished bool) {
	ctx, kill := context.WithCancel(c.t.Context())
	defer kill()
	p := &port{cluster: c, kill: kill}
	p.fuse.Store(messages)
	c.ports[process].Store(p)
	options := c.options[process]
	options.Transport, options.Hosted = p, func(node int) bool { return node%3 == process }
	var err error
	if process == 0 {
		c.result, err = actors.Solve(ctx, c.net, l1Model(), options)
	} else {
		err = actors.Serve(ctx, c.net, l1Model(), options)
	}
	if err != nil && ctx.Err() == nil {
		c.t.Errorf("process %d: %v", process, err)
	}
	return ctx.Err() == nil
}

// run gives each process lives of the given lengths, and then one without end.
func (c *cluster) run(lives [3][]int64) *problem.Result {
	synctest.Test(c.t, func(t *testing.T) {
		c.t = t
		var processes sync.WaitGroup
		for process := range 3 {
			processes.Go(func() {
				for _, messages := range append(lives[process], 1<<62) {
					if c.live(process, messages) {
						return
					}
				}
			})
		}
		processes.Wait()
	})
	return c.result
}

func TestAnyProcessCanBeKilledAndResumed(t *testing.T) {
	net := generated(t, 6, 1)
	for seed := range uint64(4) {
		options := actors.Options{Split: bothSplits[int(seed)%len(bothSplits)], CheckEvery: 3, MaxIterations: 30, Tolerance: 1e-9}
		want := solved(t, net, l1Model(), options)
		c, random, dir := cluster{t: t, net: net}, rand.New(rand.NewPCG(seed, 0)), t.TempDir()
		var lives [3][]int64
		for process := range 3 {
			options.Checkpoint, options.Resume = filepath.Join(dir, strconv.Itoa(process)), true
			options.Faults, options.Seed = plan(t, "drop=0.1"), seed
			c.options[process] = options
			for range 4 {
				lives[process] = append(lives[process], 1+random.Int64N(want.Messages/15))
			}
		}
		got := c.run(lives)
		if err := sameResult(got, want); err != nil || count(got.Events, "resume") == 0 {
			t.Errorf("seed %d: events %v: %v", seed, got.Events, err)
		}
	}
}

func TestFaultsInAnotherProcess(t *testing.T) {
	net, options := diamond(t), actors.Options{CheckEvery: 3, Tolerance: 1e-4}
	c := cluster{t: t, net: net, options: [3]actors.Options{options, options, options}}
	c.options[1].Faults = plan(t, "drop=0.3,crash=c@4,partition=b@7:3s")
	got := c.run([3][]int64{})
	if err := sameResult(got, converged(t, net, l1Model(), options)); err != nil || got.Restarts != 1 || got.Seconds < 3 {
		t.Errorf("%d restarts in %v s: %v", got.Restarts, got.Seconds, err)
	}
	if want := []problem.Event{{Iteration: 6, Kind: "restart", Node: "c"}}; !slices.Equal(got.Events, want) {
		t.Errorf("events %v", got.Events)
	}
}

func TestADeathSparesTheOtherNodesOfItsProcess(t *testing.T) {
	options := actors.Options{CheckEvery: 3, Tolerance: 1e-4, DropSilent: true, StallAfter: 2 * time.Second}
	c := cluster{t: t, net: diamond(t), options: [3]actors.Options{options, options, options}}
	c.options[1].Faults, c.options[1].Checkpoint = plan(t, "die=b@4"), t.TempDir()
	if got := c.run([3][]int64{}); got.Status != problem.Converged || !slices.Equal(got.Lost, []string{"b"}) {
		t.Errorf("%s without %v: %v", got.Status, got.Lost, got.Notes)
	}
}
