package emulator

import (
	"errors"
	"testing"
	"time"

	"adalnet/hw"
)

// trial is a simulation over perfect links, with counts by mote.
type trial struct {
	*Simulation
	heard, lost []int
	outcomes    map[error]int
}

// simulate joins each pair of motes in both directions.
func simulate(t *testing.T, config Config, pairs ...[2]int) *trial {
	t.Helper()
	for _, p := range pairs {
		config.Links = append(config.Links, Link{p[0], p[1], []float64{1}}, Link{p[1], p[0], []float64{1}})
	}
	r := &trial{heard: make([]int, config.Motes), lost: make([]int, config.Motes), outcomes: map[error]int{}}
	var err error
	r.Simulation, err = NewSimulation(config, func(mote int, _ hw.Packet) { r.heard[mote]++ }, func(mote int) { r.lost[mote]++ })
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func (r *trial) send(from int, to hw.Address, size int, limit uint8) {
	r.Send(from, to, make([]byte, size), limit, func(_ int, err error) { r.outcomes[err]++ })
}

// contend has two motes broadcast, the second a moment after the first, so many times.
func (r *trial) contend(first, second, times int) {
	for i := range times {
		r.RunUntil(time.Duration(i) * time.Second)
		r.send(first, hw.Address{}, 100, 1)
		r.RunUntil(r.Now() + time.Millisecond)
		r.send(second, hw.Address{}, 100, 1)
	}
	r.Finish()
}

func TestOnlyHiddenMotesKeepColliding(t *testing.T) {
	const times = 1000
	sensing, hidden := simulate(t, Config{Motes: 3}, [2]int{0, 1}, [2]int{2, 1}, [2]int{0, 2}), simulate(t, Config{Motes: 3}, [2]int{0, 1}, [2]int{2, 1})
	sensing.contend(0, 2, times)
	hidden.contend(0, 2, times)
	if got := sensing.heard[1]; got < 2*times*95/100 || got == 2*times {
		t.Errorf("%d of %d arrived from motes that sense each other, but not while they turn around", got, 2*times)
	}
	if got := hidden.heard[1]; got > 2*times*75/100 || int64(got)+hidden.Stats().Collisions != 2*times {
		t.Errorf("%d of %d arrived from hidden motes, with %+v", got, 2*times, hidden.Stats())
	}
}

func TestDistantMotesShareTheChannel(t *testing.T) {
	const pairs, packets = 50, 8
	var joined [][2]int
	for i := range pairs {
		joined = append(joined, [2]int{i, pairs + i})
	}
	r := simulate(t, Config{Motes: 2 * pairs}, joined...)
	for i := range pairs * packets {
		r.send(i%pairs, r.Info(pairs+i%pairs).Address, 100, 1)
	}
	if r.Finish(); r.outcomes[nil] != pairs*packets || r.Now() > r.Stats().AirTime/5 {
		t.Errorf("%v after %v, with %v on the air", r.outcomes, r.Now(), r.Stats().AirTime)
	}
}

func TestASendingMoteIsDeaf(t *testing.T) {
	r := simulate(t, Config{Motes: 2, Links: []Link{{0, 1, []float64{1}}}})
	if r.contend(1, 0, 300); r.heard[1] > 280 || r.heard[1] < 150 {
		t.Errorf("%d of 300 arrived from a mote that cannot sense its receiver", r.heard[1])
	}
}

func TestRepeatsOutlastAHiddenMote(t *testing.T) {
	r := simulate(t, Config{Motes: 3}, [2]int{0, 1}, [2]int{2, 1})
	for range 200 {
		r.send(0, r.Info(1).Address, 100, 16)
		r.send(2, r.Info(1).Address, 100, 16)
		r.Finish()
	}
	if stats := r.Stats(); r.outcomes[nil] != 400 || r.heard[1] != 400 || stats.Frames < 500 {
		t.Errorf("%v and %d heard, with %+v", r.outcomes, r.heard[1], stats)
	}
}

// crowd returns a trial in which mote 0 hears so many others, which send it a full queue.
func crowd(t *testing.T, others, baud int) *trial {
	var joined [][2]int
	for i := range others {
		for j := range i + 1 {
			joined = append(joined, [2]int{i + 1, j})
		}
	}
	r := simulate(t, Config{Motes: others + 1, Baud: baud}, joined...)
	for i := range others * queueSize {
		r.send(1+i%others, r.Info(0).Address, 100, 1)
	}
	r.Finish()
	return r
}

func TestABusyChannelIsGivenUp(t *testing.T) {
	r := crowd(t, 30, 0)
	if busy := r.outcomes[hw.ErrChannelBusy]; busy == 0 || r.Stats().Frames+int64(busy) != 30*queueSize {
		t.Errorf("%v with %+v", r.outcomes, r.Stats())
	}
}

func TestASlowSerialLineLosesPacketsAndSaysSo(t *testing.T) {
	slow, fast := crowd(t, 6, 38400), crowd(t, 6, 1_000_000)
	if slow.lost[0] == 0 || int64(slow.heard[0]+slow.lost[0]) != slow.Stats().Acks || fast.lost[0] > 0 {
		t.Errorf("the slow line passed %d and lost %d of %d, and the fast one lost %d", slow.heard[0], slow.lost[0], slow.Stats().Acks, fast.lost[0])
	}
}

func TestAPacketTakesTwoSerialLinesAndTheAir(t *testing.T) {
	r := simulate(t, Config{Motes: 2, Baud: 9600}, [2]int{0, 1})
	r.send(0, hw.Address{}, 100, 1)
	least := 2*115*10*time.Second/9600 + hw.AirTime(123)
	if r.RunUntil(least); r.heard[1] != 0 {
		t.Errorf("it arrived within %v", least)
	}
	if r.RunUntil(least + 20*time.Millisecond); r.heard[1] != 1 {
		t.Errorf("it had not arrived after %v", r.Now())
	}
}

func TestLongPacketsAndAFullQueueAreRefused(t *testing.T) {
	r := simulate(t, Config{Motes: 1, MaxPayload: 50, Baud: 100_000_000})
	var long error
	r.Send(0, hw.Address{}, make([]byte, 51), 0, func(_ int, err error) { long = err })
	for range 10 {
		r.send(0, hw.Address{}, 50, 0)
	}
	r.Finish()
	if got := r.Stats(); got.Packets != 8 || got.QueueFull != 2 || got.TooLong != 1 || r.outcomes[hw.ErrQueueFull] != 2 || !errors.Is(long, hw.ErrTooLong) {
		t.Errorf("got %+v, %v and %v", got, r.outcomes, long)
	}
}
