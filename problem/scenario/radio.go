package scenario

import (
	"math"

	"adalnet/problem"
)

// Radio turns received power into a rate by (26) and (27):
//
//	R = R₀ · (1 − erfc √(k · P / P_N₀))
//
// The ratio is of powers in linear units, while this type takes them in dBm.
type Radio struct {
	NoiseFloor float64 // P_N₀, in dBm
	K          float64 // a constant of the coding and modulation
	R0         float64 // the rate of a link that loses nothing, in (0, 1]
}

// DefaultRadio returns a radio whose rate is 0.35 at −95 dBm, 0.84 at −85 dBm
// and 0.99 at −80 dBm.
func DefaultRadio() Radio { return Radio{NoiseFloor: -95, K: 0.1, R0: 1} }

// Validate checks the constants. Its errors wrap [problem.ErrInvalid].
func (r Radio) Validate() error {
	return checkRanges(
		bounded{"noise-floor", r.NoiseFloor, -200, 0},
		bounded{"k", r.K, 1e-9, 1e9},
		bounded{"r0", r.R0, 1e-3, 1},
	)
}

// Rate returns the rate at a received power in dBm.
func (r Radio) Rate(rssi float64) float64 {
	return r.R0 * math.Erf(math.Sqrt(r.K*math.Pow(10, (rssi-r.NoiseFloor)/10)))
}

// RSSI is the inverse of [Radio.Rate]. It is −∞ at 0, and +∞ from R₀ up.
func (r Radio) RSSI(rate float64) float64 {
	return r.NoiseFloor + 20*math.Log10(math.Erfinv(min(1, rate/r.R0))) - 10*math.Log10(r.K)
}

// bounded is a setting and the range that it must be in.
type bounded struct {
	name               string
	value, least, most float64
}

func checkRanges(settings ...bounded) error {
	for _, s := range settings {
		if !(s.value >= s.least && s.value <= s.most) {
			return problem.Invalidf("%s must be from %.10g to %.10g, not %.10g", s.name, s.least, s.most, s.value)
		}
	}
	return nil
}
