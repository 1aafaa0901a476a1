package emulator

import (
	"math"
	"math/rand/v2"
	"time"

	"adalnet/hw"
)

// Sizes on the air, in bytes.
const (
	ackSize       = 11
	fullFrameSize = 133
)

// turnaround is how long a radio takes to change from listening to sending. It is
// deaf meanwhile, so two motes that find the channel clear this close collide.
const turnaround = 192 * time.Microsecond

// link is a Link at work. Each draws its own random numbers, so that its losses
// do not depend on the order in which motes happen to send.
type link struct {
	to     *mote
	rates  []float64
	random *rand.Rand
}

func newLink(l Link, to *mote, seed uint64) link {
	return link{to, l.Rates, rand.New(rand.NewPCG(seed, uint64(l.From*MaxMotes+l.To)))}
}

// frame is what a mote puts on the air.
type frame struct {
	to   hw.Address
	size int64
	ack  bool
	// heard is called at its end for each mote that it is for and that got it whole.
	heard func(by *mote, rate float64)
}

// antenna knows what is on the air at one mote, the mote's own frames included.
type antenna struct {
	signals  int    // now
	overlaps uint64 // how often one has begun during another
}

func (a *antenna) busy() bool { return a.signals > 0 }

// reception is a signal at an antenna.
type reception struct {
	at       *antenna
	overlaps uint64 // before it began
}

func (a *antenna) begin() reception {
	r := reception{a, a.overlaps}
	if a.busy() {
		a.overlaps++
	}
	a.signals++
	return r
}

// end reports whether the signal was alone throughout.
func (r reception) end() (whole bool) {
	r.at.signals--
	return r.at.overlaps == r.overlaps
}

// transmit turns a mote's radio around, puts a frame on the air, and calls ended.
func (s *Simulation) transmit(from *mote, f frame, ended func()) {
	own := from.antenna.begin()
	s.stats.AirTime += hw.AirTime(f.size)
	s.after(turnaround, func() {
		reached := s.spread(from, f)
		s.after(hw.AirTime(f.size), func() {
			own.end()
			for _, r := range reached {
				switch whole := r.end(); {
				case !f.to.IsBroadcast() && f.to != r.mote.address:
				case whole:
					f.heard(r.mote, r.rate)
				default:
					s.stats.Collisions++
				}
			}
			ended()
		})
	})
}

type arrival struct {
	reception
	mote *mote
	rate float64
}

// spread draws which motes a frame reaches. They sense it, and it spoils any other
// that overlaps it there. To all the rest the channel stays clear.
func (s *Simulation) spread(from *mote, f frame) (reached []arrival) {
	state := s.state()
	for _, l := range from.links {
		rate := l.rates[state%int64(len(l.rates))]
		if f.ack { // a rate is that of a full frame, and a short one has fewer bits to lose
			rate = math.Pow(rate, float64(ackSize)/fullFrameSize)
		}
		if l.random.Float64() < rate && l.to.host != nil {
			reached = append(reached, arrival{l.to.antenna.begin(), l.to, rate})
		}
	}
	return reached
}
