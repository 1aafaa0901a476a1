package protocol

import (
	"slices"

	"adalnet/problem/local"
	"adalnet/transport"
)

// Report is a node's figures at the end of a leg. They speak of one routing, in
// which every link has the share that its owner last proposed.
type Report struct {
	Risk      float64 // of a source, as are the next ones
	Rate      float64
	Inflow    float64
	Violation float64
	Penalty   float64 // the violation times its multipliers: what mending it may cost
	Bound     float64 // its term of the lower bound
	Level     float64 // its multipliers on the common level and on the total-rate cap
	Total     float64

	Ray       float64 // its term of the proof of infeasibility
	RayTotal  float64
	RayWeight float64 // the size of its multipliers in that proof; +Inf if it is infeasible alone

	// Untapped is what Bound would rise by without the resting links; +Inf if the
	// source cannot do without them.
	Untapped float64
	Binding  float64 // how many of its constraints have a price: the routes that it needs

	// With [Order.Gains], its term of the bound for any set of sinks without prices is
	// Sinkless less the largest of those sinks' Gains. Likewise for the ray.
	Sinkless, RaySinkless float64
	Gains                 []SinkGain

	Load  float64 // of a sink: the time spent sending to it
	Price float64 // ... what a unit of that costs
	Gain  float64 // ... and, if closed, about the most that opening it could save

	Residuals [3]float64 // see problem.Progress
	Overflow  float64    // a value that did not fit the fixed-point encoding, or 0

	Counts
	Shares []Share // the links that leave a source and are used
}

// SinkGain is what a link into a sink takes from a source's terms. Neither is below 0.
type SinkGain struct {
	Sink          transport.Address
	Gain, RayGain float64
}

// Counts are a node's totals since the run began. They are whole numbers.
type Counts struct {
	Messages, Bytes, Retransmissions, Restarts float64
}

// Share is the time that a source gives to one peer.
type Share struct {
	To    transport.Address
	Share float64
}

// formerFigures is how many figures a report has in a checkpoint of format 1.
const formerFigures = 21

func (r *Report) figures() [formerFigures + 5]*float64 {
	return [...]*float64{
		&r.Risk, &r.Rate, &r.Violation, &r.Penalty, &r.Bound, &r.Level, &r.Total,
		&r.Ray, &r.RayTotal, &r.RayWeight, &r.Load, &r.Price, &r.Gain,
		&r.Residuals[0], &r.Residuals[1], &r.Residuals[2], &r.Overflow,
		&r.Messages, &r.Bytes, &r.Retransmissions, &r.Restarts,
		&r.Inflow, &r.Untapped, &r.Binding, &r.Sinkless, &r.RaySinkless,
	}
}

// Append adds the report's values to those given.
func (r *Report) Append(values []float64) []float64 {
	for _, figure := range r.figures() {
		values = append(values, *figure)
	}
	values = append(values, float64(len(r.Gains)))
	for _, g := range r.Gains {
		values = append(values, float64(g.Sink), g.Gain, g.RayGain)
	}
	for _, s := range r.Shares {
		values = append(values, float64(s.To), s.Share)
	}
	return values
}

// Parse is the inverse of [Report.Append]. It reuses r.Gains and r.Shares.
func (r *Report) Parse(values []float64) (ok bool) {
	figures := r.figures()
	if len(values) <= len(figures) {
		return false
	}
	gains, v := values[len(figures)], values[len(figures)+1:]
	if !(gains >= 0 && 3*gains <= float64(len(v))) || (len(v)-3*int(gains))%2 != 0 {
		return false
	}
	for i, figure := range figures {
		*figure = values[i]
	}
	for r.Gains = r.Gains[:0]; len(r.Gains) < int(gains); v = v[3:] {
		r.Gains = append(r.Gains, SinkGain{transport.Address(v[0]), v[1], v[2]})
	}
	for r.Shares = r.Shares[:0]; len(v) > 0; v = v[2:] {
		r.Shares = append(r.Shares, Share{transport.Address(v[0]), v[1]})
	}
	return true
}

// upgradeReport returns the values of a report from a checkpoint of format 1 as they
// are laid out now. It has no gains, and the figures that it lacks are 0.
func upgradeReport(values []float64) []float64 {
	if len(values) < formerFigures {
		return values
	}
	added := len(new(Report).figures()) + 1 - formerFigures
	return slices.Insert(values, formerFigures, make([]float64, added)...)
}

// Refusal says why a node cannot follow an order.
type Refusal uint8

// The reasons to refuse.
const (
	Willing   Refusal = iota
	Mismatch          // its data or settings are not the monitor's
	OutOfStep         // it has lost its state, or is in another run
)

// Status is where a node stands in an unfinished leg.
type Status struct {
	Refusal Refusal
	Flag    uint32
	Missing []transport.Address // whose values it lacks
	Counts
}

// Append adds the status's values to those given.
func (s *Status) Append(values []float64) []float64 {
	values = append(values, float64(s.Refusal), float64(s.Flag), s.Messages, s.Bytes, s.Retransmissions, s.Restarts)
	return appendAddresses(values, s.Missing)
}

// ParseStatus is the inverse of [Status.Append].
func ParseStatus(v []float64) (s Status, ok bool) {
	const fields = 6
	if len(v) < fields {
		return s, false
	}
	return Status{Refusal(v[0]), uint32(v[1]), parseAddresses(v[fields:]), Counts{v[2], v[3], v[4], v[5]}}, true
}

// Certify fills in a source's figures, for the given shares of its links and a
// witness that has considered every link that leaves it.
func (r *Report) Certify(terms *local.Terms, shares []float64, w *local.Witness) {
	r.Rate, r.Risk, r.Violation = terms.Assess(shares)
	for l, link := range terms.Links {
		if !link.Out {
			r.Inflow += shares[l] * link.Mean
		}
	}
	r.Penalty = r.Violation * w.ViolationPrice
	r.Bound, r.Level, r.Total = w.Bound(), w.Multipliers.Level, w.Multipliers.Total
	r.Ray, r.RayTotal, r.RayWeight = w.Ray(), w.RayTotal, w.RayWeight
}
