package papersplit

import (
	"math"

	"adalnet/transport/wire"
)

// grid puts the values of iterations on the run's encoding.
type grid struct {
	encoding wire.Encoding
	// bias is added to what travels. Multipliers and slacks have either sign, so an
	// unsigned encoding has their 0 in the middle of its range.
	bias float64
	// overflow is the first value of this leg that did not fit, which ends the run at
	// the next check.
	overflow float64
}

func newGrid(e wire.Encoding) grid {
	if e.Unsigned {
		return grid{encoding: e, bias: math.Ldexp(1, e.Bits-1) / e.Scale}
	}
	return grid{encoding: e}
}

// send returns what travels for a value, and makes that value what the receiver reads.
func (g *grid) send(value *float64) float64 {
	if g.encoding.Lossless() {
		return *value
	}
	sent, err := g.encoding.Quantise(*value + g.bias)
	if err != nil {
		if g.overflow == 0 {
			g.overflow = *value + g.bias
		}
		sent = g.bias
	}
	*value = g.read(sent)
	return sent
}

func (g *grid) read(sent float64) float64 { return sent - g.bias }
