package field

import (
	"cmp"
	"context"
	"fmt"
	"hash/crc32"
	"io"
	"math"
	"math/rand/v2"
	"strconv"
	"text/tabwriter"
	"time"

	"adalnet/hw"
	"adalnet/problem"
	"adalnet/problem/scenario"
)

// Traffic tries a routing as section VI-B does. In every slot each source picks a
// receiver with the routing's shares and sends it one packet, once. The packet
// leaves the queue when it is acknowledged. Then the source makes its own.
type Traffic struct {
	Net     *problem.Network
	Routing problem.Routing

	Slots int
	Slot  time.Duration
	Size  int // of a packet in bytes
	Start time.Time
	Seed  uint64
	// Coherence is for how many slots emulated links keep a sample before they
	// draw another.
	Coherence int
}

// Limits of Traffic.
const (
	maxSlots   = 10_000_000
	maxSlot    = 10 * time.Minute
	maxMinRate = 1000
	// shareSlack allows for a result that met its constraints only to a tolerance.
	shareSlack = 0.01
)

// Validate checks the limits and the routing. Its errors wrap [problem.ErrInvalid].
func (t Traffic) Validate() error {
	switch {
	case t.Slot <= 0 || t.Slot > maxSlot:
		return problem.Invalidf("a slot must last more than 0 and at most %v, not %v", maxSlot, t.Slot)
	case t.Slots < 1 || t.Slots > maxSlots:
		return problem.Invalidf("the duration must hold 1 to %d slots of %v, not %d", maxSlots, t.Slot, t.Slots)
	case t.Coherence < 1:
		return problem.Invalidf("the coherence must be at least 1 slot, not %d", t.Coherence)
	}
	for _, i := range t.Net.Sources() {
		busy, node := 0.0, t.Net.Nodes[i]
		for _, l := range t.Net.Out(i) {
			busy += t.Routing[l]
		}
		if busy > 1+shareSlack {
			return problem.Invalidf("the shares of source %q add up to %.4g, more than 1", node.ID, busy)
		}
		if node.MinRate > maxMinRate {
			return problem.Invalidf("source %q would make %g packets a slot; the limit is %d", node.ID, node.MinRate, maxMinRate)
		}
	}
	return nil
}

// ShortestSlot returns the least Slot in which the senders can take turns.
func (t Traffic) ShortestSlot(baud int) time.Duration {
	return timeFor(planSlot(t.Net, t.Routing, 0).turns(), t.turn(baud))
}

func (t Traffic) turn(baud int) time.Duration { return turnLength(max(t.Size, relayPacketSize), baud) }

// plan is a checksum of what all sites must agree on.
func (t Traffic) plan() uint32 {
	sum := crc32.NewIEEE()
	for _, node := range t.Net.Nodes {
		fmt.Fprintf(sum, "%q", node.ID)
	}
	var shares uint32 // added up, so that the order of the link table does not matter
	for _, s := range t.Routing.Shares(t.Net) {
		shares += crc32.ChecksumIEEE(fmt.Appendf(nil, "%q%q%v", s.From, s.To, s.Share))
	}
	return sum.Sum32() + shares
}

// TrafficOutcome is what the nodes of one site did.
type TrafficOutcome struct {
	Slots  int // that were completed
	relays []*relay
}

type trafficRun struct {
	Traffic
	TrafficOutcome
	site      *Site
	log       *scenario.CSVWriter
	checksum  uint32
	addresses map[int]hw.Address // by node
	stations  map[int]int        // by node, for those of this site
	turns     slotPlan
	overran   int
}

// Run relays packets, and writes every node's counts to log after every slot. If
// ctx ends it returns the slots completed so far with the context's error.
func (t Traffic) Run(ctx context.Context, site *Site, log io.Writer) (TrafficOutcome, error) {
	r := trafficRun{Traffic: t, site: site, log: scenario.NewCSVWriter(log), checksum: t.plan(), addresses: map[int]hw.Address{}, stations: map[int]int{}}
	if err := cmp.Or(t.Validate(), r.place()); err != nil {
		return TrafficOutcome{}, err
	}
	r.planTurns()
	r.log.Row("slot", "seconds", "node", "role", "queue", "generated", "received", "sent")
	fading := rand.New(rand.NewPCG(t.Seed, 1<<63))
	err := site.motes.waitUntil(ctx, t.Start)
	for slot := 0; err == nil && slot < t.Slots; slot++ {
		if slot%t.Coherence == 0 {
			site.motes.useSample(fading.IntN(t.Net.Samples))
		}
		err = r.slot(ctx, slot)
	}
	r.reportTrouble()
	return r.TrafficOutcome, err
}

func (r *trafficRun) place() error {
	for k, st := range r.site.stations {
		index, known := r.Net.Index(st.id)
		if !known {
			return problem.Invalidf("the scenario has no node %q", st.id)
		}
		if err := r.site.checkFit(k, max(r.Size, relayPacketSize)); err != nil {
			return err
		}
		r.stations[index] = k
		r.relays = append(r.relays, newRelay(r.Net, r.Routing, index, r.Seed))
	}
	return nil
}

func (r *trafficRun) planTurns() {
	if shortest := r.ShortestSlot(r.site.baud); r.Slot < shortest {
		r.site.warn("packets will collide: this routing's senders need a --slot of %v to take turns", shortest)
	}
	r.turns = planSlot(r.Net, r.Routing, turnsIn(r.Slot, r.turn(r.site.baud)))
}

// slot changes no count unless it is completed.
func (r *trafficRun) slot(ctx context.Context, slot int) error {
	for k, node := range r.relays { // anew, in case a mote was replaced
		r.addresses[node.index] = r.site.motes.info(k).Address
	}
	begin, acknowledged := r.Start.Add(time.Duration(slot)*r.Slot), make([]*hop, len(r.relays))
	table := timetable{r.Slot, r.turns.turns()}
	for turn := range table.turns {
		if r.site.awaitTurn(ctx, begin.Add(table.start(turn)), table.spacing()) != nil {
			break
		}
		if turn < len(r.turns.senders) {
			r.sendCargo(ctx, r.turns.senders[turn], acknowledged)
		} else {
			r.announce(ctx, r.turns.announcer(slot, turn-len(r.turns.senders)))
		}
	}
	heard, late, err := r.site.collect(ctx, begin.Add(r.Slot))
	if err != nil {
		return err
	}
	if late > r.turn(r.site.baud) {
		r.overran++
	}
	for k, node := range r.relays {
		if acknowledged[k] != nil {
			node.acknowledged(acknowledged[k])
		}
		for _, a := range heard[k] {
			r.hear(node, a)
		}
		node.endSlot()
	}
	r.TrafficOutcome.Slots++
	return r.write(slot)
}

// sendCargo notes, by station, the hops whose packets were acknowledged.
func (r *trafficRun) sendCargo(ctx context.Context, senders []int, acknowledged []*hop) {
	for _, sender := range senders {
		k, here := r.stations[sender]
		if !here {
			continue
		}
		h := r.relays[k].pick()
		if h == nil {
			continue
		}
		if to, known := r.addresses[h.to]; known {
			p := relayPacket{cargoV1, r.checksum, uint32(sender), h.sequence}
			r.site.send(ctx, k, to, padded(p.encode(), r.Size), func() { acknowledged[k] = h })
		}
	}
}

// announce tells other sites, if there are any, a node's address.
func (r *trafficRun) announce(ctx context.Context, node int) {
	if k, here := r.stations[node]; here && len(r.relays) < len(r.Net.Nodes) {
		r.site.send(ctx, k, hw.Address{}, relayPacket{kind: announcementV1, plan: r.checksum, from: uint32(node)}.encode(), nil)
	}
}

func (r *trafficRun) hear(node *relay, a arrival) {
	p, ok := parseRelayPacket(a.Payload)
	switch {
	case !ok:
	case p.plan != r.checksum || p.from >= uint32(len(r.Net.Nodes)):
		r.site.warn("ignoring the mote %v, which follows another node table or routing", a.From)
	default:
		r.addresses[int(p.from)] = a.From
		if p.kind == cargoV1 {
			node.receive(p)
		}
	}
}

func (r *trafficRun) write(slot int) error {
	seconds := strconv.FormatFloat(math.Round((time.Duration(slot+1)*r.Slot).Seconds()*1e6)/1e6, 'f', -1, 64)
	number := func(n int64) string { return strconv.FormatInt(n, 10) }
	for _, n := range r.relays {
		r.log.Row(strconv.Itoa(slot+1), seconds, n.node.ID, string(n.node.Role), number(n.Queue), number(n.Generated), number(n.Received), number(n.Sent))
	}
	return r.log.Flush()
}

func (r *trafficRun) reportTrouble() {
	r.site.reportTrouble()
	if r.overran > 0 {
		r.site.warn("sending overran %d slots: lengthen the slot", r.overran)
	}
	for _, n := range r.relays {
		for _, h := range n.hops {
			from, to := shown(n.node.ID), shown(r.Net.Nodes[h.to].ID)
			if _, known := r.addresses[h.to]; !known {
				r.site.warn("%s never heard %s, so it sent nothing there", from, to)
			} else if _, back := r.Net.Find(h.to, n.index); !back && !r.Net.IsSink(h.to) && h.pending && h.sequence == 1 {
				r.site.warn("%s got no acknowledgement from %s: the routing uses a one-way link, which unicast cannot", from, to)
			}
		}
	}
}

// Totals adds up the site's sources. Received counts what its sinks received.
func (o TrafficOutcome) Totals() (total Counts) {
	for _, n := range o.relays {
		total.Generated += n.Generated
		total.Sent += n.Sent
		total.Queue += n.Queue
		if n.node.Role == problem.Sink {
			total.Received += n.Received
		}
	}
	return total
}

// Print writes the totals, and a table with a row for each node.
func (o TrafficOutcome) Print(w io.Writer) error {
	total := o.Totals()
	fmt.Fprintf(w, "Packets: %d generated, %d received by sinks, %d still queued.\n\n", total.Generated, total.Received, total.Queue)
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, "node\trole\treceived\tgenerated\tsent\tqueue\tmean queue")
	for _, n := range o.relays {
		fmt.Fprintf(table, "%s\t%s\t%d\t", shown(n.node.ID), n.node.Role, n.Received)
		if n.node.Role == problem.Sink {
			fmt.Fprintln(table, "-\t-\t-\t-")
		} else {
			fmt.Fprintf(table, "%d\t%d\t%d\t%.1f\n", n.Generated, n.Sent, n.Queue, float64(n.backlog)/float64(max(1, o.Slots)))
		}
	}
	return table.Flush()
}
