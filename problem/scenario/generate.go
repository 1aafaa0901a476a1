package scenario

import (
	"cmp"
	"math"
	"math/rand/v2"

	"adalnet/problem"
)

// Layout describes a scenario to generate. Zero values give defaults.
type Layout struct {
	Sources int // 20 by default
	Sinks   int // a quarter of the sources by default, and at least 2
	Samples int // 100 by default
	Seed    uint64

	// MinRate is every source's minimum rate. By default it is 0.15, or less if
	// that is needed to make the scenario feasible.
	MinRate *float64
}

// Generate makes a scenario. Equal layouts give equal scenarios, and time and
// memory are linear in the number of rates.
func Generate(layout Layout) (*problem.Network, error) {
	sources := cmp.Or(layout.Sources, 20)
	sinks, samples := cmp.Or(layout.Sinks, max(2, (sources+3)/4)), cmp.Or(layout.Samples, 100)
	if min(sources, sinks, samples) < 1 {
		return nil, problem.Invalidf("sources, sinks and samples must be at least 1")
	}
	random := rand.New(rand.NewPCG(layout.Seed, 0))
	nodes := place(sources, sinks, gridSpacing, random)
	links := linksWithin(nodes, fadingRange)
	for l, link := range links {
		links[l].Rates = make([]float64, samples)
		drawFading(links[l].Rates, distance(nodes[link.From], nodes[link.To]), random)
	}
	net, err := problem.NewNetwork(nodes, links)
	if err != nil {
		return nil, err
	}
	if layout.MinRate == nil {
		layout.MinRate = new(feasibleRate(net))
	}
	for _, i := range net.Sources() {
		nodes[i].MinRate = *layout.MinRate
	}
	return problem.NewNetwork(nodes, links)
}

// The default channel. Lengths are in metres.
const (
	fadingRange    = 17   // no link is longer
	halfRateLength = 14.5 // where the rate is centred on 1/2
	fadingShare    = 0.35 // of links have deep fades
	fadeDepth      = 0.15 // of the rate is left in a fade
)

// drawFading fills rates from a normal distribution truncated to [0, 1], whose
// centre falls and whose spread grows with the link's length. Some links also
// fade deeply in 8 to 20% of their samples.
func drawFading(rates []float64, length float64, random *rand.Rand) {
	centre := 1 / (1 + math.Exp((length-halfRateLength)/2.5))
	spread := (0.05 + 0.013*length) * between(random, 0.85, 1.15)
	fadeChance := 0.0
	if random.Float64() < fadingShare {
		fadeChance = between(random, 0.08, 0.2)
	}
	for n := range rates {
		rate := -1.0
		for rate < 0 || rate > 1 {
			rate = centre + spread*random.NormFloat64()
		}
		if fadeChance > 0 && random.Float64() < fadeChance {
			rate *= fadeDepth
		}
		rates[n] = max(roundTo(rate, 1e3), 1e-3) // never 0, so that no source is cut off
	}
}

func between(random *rand.Rand, low, high float64) float64 {
	return low + (high-low)*random.Float64()
}

// roundTo rounds to a multiple of 1/scale. Besides keeping files small, it hides
// the last-bit differences between processors.
func roundTo(v, scale float64) float64 { return math.Round(v*scale) / scale }
