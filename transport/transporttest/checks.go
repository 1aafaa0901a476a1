package transporttest

import (
	"math"
	"sync"
	"time"

	"adalnet/transport"
	"adalnet/transport/wire"
)

var checks = []struct {
	name     string
	encoding wire.Encoding
	run      func(*rig)
}{
	{name: "TraitsAreKnownBeforeOpen", run: traitsAreKnown},
	{name: "EveryFieldArrives", run: everyFieldArrives},
	{name: "ValuesArriveBitForBit", run: valuesArriveBitForBit},
	{"Int16", wire.Encoding{Bits: 16, Scale: 1000}, fixedPointArrives},
	{"Uint32", wire.Encoding{Bits: 32, Scale: 1 << 24, Unsigned: true}, fixedPointArrives},
	{name: "LargeMessagesArriveWhole", run: largeMessagesArrive},
	{name: "SendIsSafeForConcurrentUse", run: concurrentSenders},
	{name: "DeliverMaySend", run: deliverMaySend},
	{name: "ReceiverMayStartLate", run: receiverStartsLate},
	{name: "StatsCountWhatIsSent", run: statsCount},
	{name: "NothingIsSentAfterClose", run: nothingAfterClose},
	{name: "CloseNeedsNoOpen", run: (*rig).close},
}

func traitsAreKnown(r *rig) {
	if traits := r.ends[0].Traits(); traits.Name == "" || traits.RetryAfter <= 0 {
		r.Errorf("traits %+v lack a name or a time to wait", traits)
	}
}

func everyFieldArrives(r *rig) {
	r.open(r.distinctEnds()...)
	r.carry(
		&transport.Message{From: 0, To: 1},
		&transport.Message{From: 1, To: transport.Monitor, Flag: math.MaxUint32, Kind: math.MaxUint8},
		&transport.Message{From: transport.Monitor, To: Nodes - 1, Flag: 1 << 16, Kind: 1, Quantised: true, Values: []float64{0.1}},
		&transport.Message{From: Nodes - 1, To: 2, Flag: 200, Hops: 2, Origin: 130},
		&transport.Message{From: 2, To: 3, Origin: transport.Monitor},
	)
}

func valuesArriveBitForBit(r *rig) {
	r.open(r.distinctEnds()...)
	r.carry(&transport.Message{From: 0, To: 1, Values: []float64{
		0, math.Copysign(0, -1), 1, -33, 0.5, 0.1, 1 << 31, 1 << 53, math.SmallestNonzeroFloat64, -math.MaxFloat64,
		math.Inf(1), math.Inf(-1), math.NaN(),
		math.Float64frombits(0xc0dbdcdd0a0d0001), // the bytes that SLIP and line readers treat specially
	}})
}

func fixedPointArrives(r *rig) {
	r.open(r.distinctEnds()...)
	quantised := &transport.Message{From: 0, To: 1, Quantised: true}
	for _, v := range []float64{0, 1.0 / 3, -1.0 / 3, 32.767, -32.768, 255.999} {
		if v, err := r.encoding.Quantise(v); err == nil {
			quantised.Values = append(quantised.Values, v)
		}
	}
	r.carry(quantised, &transport.Message{From: 1, To: 0, Values: []float64{math.Pi, 1e300}})
}

func largeMessagesArrive(r *rig) {
	r.open(r.distinctEnds()...)
	r.carry(sized(0, 1, 1, 400), sized(0, 1, 2, 2), sized(1, 0, 3, 150))
}

// sized returns a message whose values are its own and do not compress.
func sized(from, to transport.Address, flag uint32, values int) *transport.Message {
	m := &transport.Message{From: from, To: to, Flag: flag}
	for i := range values {
		m.Values = append(m.Values, math.Sin(float64(flag)+float64(i)/7+float64(from)/11))
	}
	return m
}

func concurrentSenders(r *rig) {
	r.open(r.distinctEnds()...)
	var senders sync.WaitGroup
	for from := range transport.Address(6) {
		senders.Go(func() {
			var messages []*transport.Message
			for flag := range uint32(10) {
				messages = append(messages, sized(from, from+1, flag, 2))
			}
			r.carry(messages...)
		})
	}
	senders.Wait()
}

// deliverMaySend is what a gateway does.
func deliverMaySend(r *rig) {
	question, answer := sized(0, 1, 1, 1), sized(1, 0, 2, 1)
	r.react = func(m *transport.Message) {
		if m.Flag == question.Flag {
			r.send(answer)
		}
	}
	r.expect(question)
	r.open(r.distinctEnds()...)
	r.repeatUntilArrived([]*expectation{r.expect(answer)}, func(*transport.Message) { r.send(question) })
}

func receiverStartsLate(r *rig) {
	ends := r.distinctEnds()
	r.open(ends[0])
	early := sized(0, 1, 1, 1)
	r.expect(early)
	r.send(early)
	time.Sleep(min(2*ends[0].Traits().RetryAfter, 100*time.Millisecond))
	r.open(ends[1:]...)
	r.carry(sized(0, 1, 2, 1), sized(1, 0, 3, 1))
}

func statsCount(r *rig) {
	r.open(r.distinctEnds()...)
	m := sized(0, 1, 1, 3)
	r.carry(m)
	r.close()
	sent, received := r.ends[0].Stats(), r.ends[1].Stats()
	if framed := len(r.distinctEnds()) == 2; framed && (sent.Frames < 1 || sent.Bytes < int64(wire.Size(m, r.encoding))) {
		r.Errorf("the sender counted %+v", sent)
	}
	if received.Malformed+received.Foreign > 0 {
		r.Errorf("the receiver refused good packets: %+v", received)
	}
}

func nothingAfterClose(r *rig) {
	r.open(r.distinctEnds()...)
	r.carry(sized(0, 1, 1, 1))
	if err := r.ends[0].Close(); err != nil {
		r.Fatalf("Close: %v", err)
	}
	r.send(sized(0, 1, 2, 1)) // not expected, so its arrival fails the test
	time.Sleep(min(2*r.ends[0].Traits().RetryAfter, 100*time.Millisecond))
}
