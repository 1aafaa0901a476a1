package linksplit

import (
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"adalnet/problem/local"
	"adalnet/problem/problemtest"
)

// solveCall is one local solve of a real run.
type solveCall struct {
	source      int
	centre, rho []float64
}

// recorder notes every solve of a source, and its terms whenever its links have changed.
type recorder struct {
	*source
	posed *local.Source
	index int // of those terms
	terms *[]local.Terms
	calls *[]solveCall
}

func (r *recorder) propose() {
	if r.source.propose(); r.posed != r.problem {
		r.posed, r.index, *r.terms = r.problem, len(*r.terms), append(*r.terms, r.problem.Terms)
	}
	call := solveCall{source: r.index, centre: slices.Clone(r.centre[:len(r.columns)])}
	for _, c := range r.columns {
		call.rho = append(call.rho, c.Rho)
	}
	*r.calls = append(*r.calls, call)
}

// BenchmarkLocalSolve replays every local solve of a whole run, in order and from
// a cold start, and compares them with one samples × links product each.
func BenchmarkLocalSolve(b *testing.B) {
	for _, name := range []string{"grenoble", "field200", "field1000"} {
		b.Run(name, func(b *testing.B) {
			net := problemtest.Shared(b, name)
			var terms []local.Terms
			var calls []solveCall
			runInTurn(b, net, Settings{}, 1000, func(_ int, a *agent) {
				if s, isSource := a.role.(*source); isSource {
					a.role = &recorder{source: s, terms: &terms, calls: &calls}
				}
			})
			sources := make([]*local.Source, len(terms))
			x := make([]float64, len(net.Links))
			b.ReportAllocs()
			b.ResetTimer()
			for n := range b.N {
				if n%len(calls) == 0 {
					b.StopTimer()
					for i := range sources {
						sources[i] = local.NewSource(terms[i])
					}
					b.StartTimer()
				}
				call := &calls[n%len(calls)]
				for l, rho := range call.rho {
					sources[call.source].SetPenalty(l, rho)
				}
				if err := sources[call.source].Solve(call.centre, x[:len(call.centre)]); err != nil {
					b.Fatal(err)
				}
			}
			b.StopTimer()
			product := timeProducts(terms, calls, net.Samples)
			b.ReportMetric(float64(product.Nanoseconds()), "product-ns")
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(product), "products/op")
		})
	}
}

// timeProducts returns the mean time of a bare product, by gonum's assembly.
func timeProducts(terms []local.Terms, calls []solveCall, samples int) time.Duration {
	overflow := make([]float64, samples)
	began := time.Now()
	for _, call := range calls {
		clear(overflow)
		for l, link := range terms[call.source].Links {
			floats.AddScaled(overflow, call.centre[l], link.Rates)
		}
	}
	return time.Since(began) / time.Duration(len(calls))
}
