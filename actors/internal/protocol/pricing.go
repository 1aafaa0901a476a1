package protocol

import "adalnet/problem"

// Pricing tells a sink how to price the time spent sending to it in a new stage.
type Pricing uint8

// The ways a sink is priced.
const (
	Free       Pricing = iota
	Flat               // κ
	Reweighted         // κ / (ε + the time it has just been given)
	Closed             // it receives nothing
)

// ClosedQuote stands for the price of a closed sink in a message.
const ClosedQuote = -1

// Tariff is what a sink remembers of its price, under either split.
type Tariff struct {
	Price  float64 // of a unit of time
	Closed bool
	Load   float64 // at the last check
}

// Reprice sets the price for a new stage.
func (t *Tariff) Reprice(p Pricing, kappa float64) {
	t.Price, t.Closed = 0, p == Closed
	switch p {
	case Flat:
		t.Price = kappa
	case Reweighted:
		t.Price = kappa / (problem.ReweightEpsilon + t.Load)
	default:
	}
}

// Quote returns the price as the sink's sources are told it.
func (t *Tariff) Quote() float64 {
	if t.Closed {
		return ClosedQuote
	}
	return t.Price
}
