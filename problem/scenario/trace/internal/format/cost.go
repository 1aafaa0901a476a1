package format

import "fmt"

// brokenETX is the cost that olsrd gives a link which it has given up.
const brokenETX = 4096

// CostScale is the cost of a perfect link. A link that costs n times as much
// needs n transmissions for a packet.
type CostScale float64

// ScaleOfETX recognises fixed-point numbers by the least cost in a network:
// olsrd counts in 1024ths, and RPL in 128ths.
func ScaleOfETX(least float64) CostScale {
	switch {
	case least >= 1024 && least != brokenETX:
		return 1024
	case least >= 128 && least < 256:
		return 128
	}
	return 1
}

// Rate returns the rate of a link with this cost.
func (s CostScale) Rate(cost float64) float64 {
	if cost >= brokenETX*float64(s) {
		return 0
	}
	return min(1, float64(s)/cost)
}

// Rule words [CostScale.Rate] for a metric.
func (s CostScale) Rule(metric string) string {
	return fmt.Sprintf("a rate is %g / %s (--full-scale)", float64(s), metric)
}
