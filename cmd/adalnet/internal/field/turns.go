package field

import (
	"context"
	"hash/fnv"
	"math/rand/v2"
	"slices"
	"time"

	"adalnet/problem"
)

// Carrier sense does not keep motes apart: those that cannot hear each other collide
// between them. So each sends in a turn of its own, which all sites compute alike.

const (
	// airTurn holds the firmware's first back-off of up to 15.6 ms, the longest
	// frame and its acknowledgement, and over a millisecond of error in the clocks.
	airTurn = 22 * time.Millisecond
	// serialFraming is what the serial protocol adds to a payload, in bytes.
	serialFraming = 15
	// quietShare of a sweep or slot has no turns. Half is at its start, while hosts
	// write their logs, and half at its end, for sites whose clocks are behind.
	quietShare = 0.1
)

// turnLength is the least time between two packets in which a mote can hear each
// and pass it to its host.
func turnLength(size, baud int) time.Duration {
	const bitsInByte = 10
	return max(airTurn, time.Duration(size+serialFraming)*bitsInByte*time.Second/time.Duration(baud))
}

// timetable spreads turns evenly over a sweep or slot. It leaves room for one more,
// in which the last packet crosses the serial lines.
type timetable struct {
	period time.Duration
	turns  int
}

func (t timetable) spacing() time.Duration {
	return time.Duration((1 - quietShare) * float64(t.period) / float64(t.turns+1))
}

func (t timetable) start(turn int) time.Duration {
	return time.Duration(quietShare/2*float64(t.period)) + time.Duration(turn)*t.spacing()
}

// awaitTurn waits until a turn is due. A site that has fallen behind
// catches up gradually, since sending all that is overdue at once would collide.
func (s *Site) awaitTurn(ctx context.Context, due time.Time, spacing time.Duration) error {
	if earliest := s.lastTurn.Add(min(spacing, airTurn) * 3 / 4); earliest.After(due) {
		due = earliest
	}
	err := s.motes.waitUntil(ctx, due)
	s.lastTurn = s.motes.now()
	return err
}

// timeFor returns the shortest period whose timetable has so many turns of a length.
func timeFor(turns int, length time.Duration) time.Duration {
	const step = 10 * time.Millisecond
	return (time.Duration(float64(turns+1)*float64(length)/(1-quietShare)) + step - 1).Truncate(step)
}

// turnsIn is the inverse of timeFor.
func turnsIn(period, length time.Duration) int {
	return int((1-quietShare)*float64(period)/float64(length)) - 1
}

// beaconTurn is when, from the start of a sweep, a station sends a beacon.
type beaconTurn struct {
	at              time.Duration
	station, packet int
}

func (s Survey) timetable(motes int) timetable { return timetable{s.Period, s.Burst * motes} }

// beaconTurns returns the turns of a site's motes in a sweep, in order. all is sorted.
//
// The motes' order changes with each beacon, so that a wrong clock does not keep
// hitting the same link. A beacon's place in a turn that is longer than it needs is
// random, so that sites which do not know of each other do not keep colliding.
func (s Survey) beaconTurns(sweep int, own, all []string, length time.Duration) (turns []beaconTurn) {
	table := s.timetable(len(all))
	common, private := rand.New(rand.NewPCG(uint64(sweep), 0)), fnv.New64()
	stations := map[int]int{} // by place in all
	for station, id := range own {
		place, _ := slices.BinarySearch(all, id)
		stations[place] = station
		_, _ = private.Write([]byte(id)) // never fails
	}
	jitter := rand.New(rand.NewPCG(uint64(sweep), private.Sum64()))
	for packet := range s.Burst {
		for turn, place := range common.Perm(len(all)) {
			if station, here := stations[place]; here {
				slack := time.Duration(jitter.Float64() * float64(max(0, table.spacing()-length)))
				turns = append(turns, beaconTurn{table.start(packet*len(all)+turn) + slack, station, packet})
			}
		}
	}
	return turns
}

// announceEvery is the most slots that pass between two announcements of a node.
const announceEvery = 20

// slotPlan shares out a slot of traffic. Its first turns are for cargo, and in the
// rest the nodes that receive any announce their addresses, one after another.
type slotPlan struct {
	senders       [][]int // by turn
	receivers     []int
	announcements int // in a slot
}

func (p slotPlan) turns() int { return len(p.senders) + p.announcements }

// planSlot gives each sender a turn of its own if so many are available. Otherwise
// distant senders share one, and the plan has as many turns as that still takes.
func planSlot(net *problem.Network, routing problem.Routing, available int) (p slotPlan) {
	near, parties := neighbours(net), make([][]int, len(net.Nodes))
	senders := map[int]bool{}
	for l, link := range net.Links {
		if routing[l] > 0 {
			senders[link.From] = true
			parties[link.From] = append(parties[link.From], link.To)
			p.receivers = append(p.receivers, link.To)
		}
	}
	slices.Sort(p.receivers)
	p.receivers = slices.Compact(p.receivers)
	p.announcements = (len(p.receivers) + announceEvery - 1) / announceEvery

	var disturbed [][]bool // by turn and node
	for sender, receivers := range parties {
		if len(receivers) == 0 {
			continue
		}
		involved := append([]int{sender}, receivers...) // receivers transmit too, to acknowledge
		turn := -1
		if len(senders)+p.announcements > available {
			turn = slices.IndexFunc(disturbed, func(d []bool) bool { return !slices.ContainsFunc(involved, func(n int) bool { return d[n] }) })
		}
		if turn < 0 {
			turn, p.senders, disturbed = len(p.senders), append(p.senders, nil), append(disturbed, make([]bool, len(net.Nodes)))
		}
		p.senders[turn] = append(p.senders[turn], sender)
		for _, node := range involved {
			for _, other := range near[node] {
				disturbed[turn][other] = true
			}
		}
	}
	p.announcements = min(len(p.receivers), max(p.announcements, available-len(p.senders)))
	return p
}

// neighbours lists for each node those with a link to or from it.
func neighbours(net *problem.Network) [][]int {
	near := make([][]int, len(net.Nodes))
	for _, l := range net.Links {
		near[l.From], near[l.To] = append(near[l.From], l.To), append(near[l.To], l.From)
	}
	return near
}

// announcer returns whose turn the kth announcement of a slot is.
func (p slotPlan) announcer(slot, k int) int {
	return p.receivers[(slot%len(p.receivers)*p.announcements+k)%len(p.receivers)]
}
