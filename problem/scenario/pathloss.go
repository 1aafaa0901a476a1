package scenario

import (
	"math"
	"math/rand/v2"
	"slices"

	"adalnet/problem"
)

// PathLoss is the channel model (25), in dBm at a distance of d metres:
//
//	P = L₀ − 10·n·log₁₀ d − W − F
//
// W is the loss of the walls in between, and F is normal fading, drawn afresh for
// each link and sample. Start from [DefaultPathLoss].
type PathLoss struct {
	Reference float64 // L₀, the power received at 1 m, in dBm
	Exponent  float64 // n
	Fading    float64 // the standard deviation of F, in dB
	Radio     Radio   // turns P into a rate

	// Cutoff limits the length of links: in the open and without fading, the
	// longest has this share of the full rate.
	Cutoff float64

	Walls       []Wall
	RandomWalls int     // how many more to place at random
	WallLoss    float64 // of each of those, in dB

	// Interference strikes a node in a share of the samples, and then costs all
	// links into and out of it the same loss.
	Interfered         []string // the ids of the nodes that it strikes
	RandomInterfered   int      // how many more to pick at random
	InterferenceChance float64
	InterferenceLoss   float64 // in dB
}

// Wall is a straight obstacle that weakens the links which cross it.
type Wall struct {
	From, To problem.Point
	Loss     float64 // in dB
}

const (
	maxWalls = 10_000
	maxLoss  = 200 // dB
	maxMetre = 1e9
)

// DefaultPathLoss returns an indoor channel without walls or interference, whose
// rate is about 0.84 at 10 m and whose links reach 19 m.
func DefaultPathLoss() PathLoss {
	return PathLoss{
		Reference: -45, Exponent: 4, Fading: 4, Radio: DefaultRadio(), Cutoff: 0.3,
		WallLoss: 5, InterferenceChance: 0.1, InterferenceLoss: 25,
	}
}

func (p PathLoss) validate() error {
	settings := []bounded{
		{"reference", p.Reference, -150, 50},
		{"exponent", p.Exponent, 1, 10},
		{"fading", p.Fading, 0, 50},
		{"cutoff", p.Cutoff, 0.001, 0.999},
		{"the number of walls", float64(len(p.Walls)), 0, maxWalls},
		{"walls", float64(p.RandomWalls), 0, maxWalls},
		{"wall-loss", p.WallLoss, 0, maxLoss},
		{"interference-chance", p.InterferenceChance, 0, 1},
		{"interference-loss", p.InterferenceLoss, 0, maxLoss},
	}
	for _, wall := range p.Walls {
		settings = append(settings, bounded{"a wall's loss", wall.Loss, 0, maxLoss})
		for _, v := range []float64{wall.From.X, wall.From.Y, wall.To.X, wall.To.Y} {
			settings = append(settings, bounded{"a wall's coordinate", v, -maxMetre, maxMetre})
		}
	}
	if err := checkRanges(settings...); err != nil {
		return err
	}
	if err := p.Radio.Validate(); err != nil {
		return err
	}
	return checkRanges(bounded{"the reach in metres that reference, exponent, cutoff and the radio give", p.reach(), 1, maxMetre})
}

func (p PathLoss) reach() float64 {
	return math.Pow(10, (p.Reference-p.Radio.RSSI(p.Cutoff*p.Radio.R0))/(10*p.Exponent))
}

func (p PathLoss) channel(nodes []problem.Node, samples int, random *rand.Rand) (channel, error) {
	struck, err := p.drawInterference(nodes, samples, random)
	if err != nil {
		return nil, err
	}
	walls := slices.Concat(p.Walls, p.drawWalls(nodes, random))
	return func(link problem.Link) {
		from, to := nodes[link.From], nodes[link.To]
		power := p.Reference - 10*p.Exponent*math.Log10(max(1, distance(from, to)))
		for _, wall := range walls {
			if wall.separates(*from.Position, *to.Position) {
				power -= wall.Loss
			}
		}
		atFrom, atTo := struck[link.From], struck[link.To]
		for n := range link.Rates {
			loss := p.Fading * random.NormFloat64()
			if atFrom != nil && atFrom[n] || atTo != nil && atTo[n] {
				loss += p.InterferenceLoss
			}
			link.Rates[n] = p.Radio.Rate(power - loss)
		}
	}, nil
}

// drawInterference says, by node and sample, where interference strikes. Nodes
// that it spares have nil.
func (p PathLoss) drawInterference(nodes []problem.Node, samples int, random *rand.Rand) ([][]bool, error) {
	struck := make([][]bool, len(nodes))
	for _, id := range p.Interfered {
		i := slices.IndexFunc(nodes, func(node problem.Node) bool { return node.ID == id })
		if i < 0 {
			return nil, problem.Invalidf("cannot interfere with %q: there is no such node", id)
		}
		struck[i] = make([]bool, samples)
	}
	spared := slices.DeleteFunc(random.Perm(len(nodes)), func(i int) bool { return struck[i] != nil })
	if err := checkRanges(bounded{"interferers", float64(p.RandomInterfered), 0, float64(len(spared))}); err != nil {
		return nil, err
	}
	for _, i := range spared[:p.RandomInterfered] {
		struck[i] = make([]bool, samples)
	}
	for _, events := range struck {
		for n := range events {
			events[n] = random.Float64() < p.InterferenceChance
		}
	}
	return struck, nil
}

// drawWalls places walls of one to two reaches along either axis, near nodes.
func (p PathLoss) drawWalls(nodes []problem.Node, random *rand.Rand) []Wall {
	walls, reach := make([]Wall, p.RandomWalls), p.reach()
	for w := range walls {
		near := nodes[random.IntN(len(nodes))].Position
		x, y := near.X+reach*between(random, -0.5, 0.5), near.Y+reach*between(random, -0.5, 0.5)
		dx, dy := reach*between(random, 0.5, 1), 0.0
		if random.IntN(2) == 0 {
			dx, dy = dy, dx
		}
		walls[w] = Wall{problem.Point{X: x - dx, Y: y - dy}, problem.Point{X: x + dx, Y: y + dy}, p.WallLoss}
	}
	return walls
}

// separates reports whether the wall meets the line between two points that lie
// on its opposite sides.
func (w Wall) separates(a, b problem.Point) bool {
	side := func(from, to, p problem.Point) float64 {
		return (to.X-from.X)*(p.Y-from.Y) - (to.Y-from.Y)*(p.X-from.X)
	}
	return side(w.From, w.To, a)*side(w.From, w.To, b) < 0 && side(a, b, w.From)*side(a, b, w.To) <= 0
}
