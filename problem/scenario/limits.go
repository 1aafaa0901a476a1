package scenario

// Limits on the size of a scenario, whether read, imported or generated.
const (
	MaxNodes   = 5_000_000
	MaxLinks   = 20_000_000
	MaxSamples = 1_000_000
	MaxRates   = 500_000_000 // links × samples
)

// rateBlocks hands out the rates of consecutive links from large blocks, so that
// they lie together in memory and cost the allocator little.
type rateBlocks struct {
	free  []float64
	links int // handed out so far
}

const largestBlock = 1 << 19 // rates

func (b *rateBlocks) take(samples int) []float64 {
	if len(b.free) < samples {
		b.free = make([]float64, samples*max(1, min(b.links, largestBlock/samples)))
	}
	rates := b.free[:samples:samples]
	b.free = b.free[samples:]
	b.links++
	return rates
}
