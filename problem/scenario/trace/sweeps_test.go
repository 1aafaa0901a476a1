package trace_test

import (
	"bufio"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"adalnet/problem/scenario/trace"
)

// schedule says when, in seconds, a sender takes its turn in a sweep.
type schedule func(sweep, sender int, random *rand.Rand) float64

// Each row's rate spells out its true sweep, so that a row in the wrong sample shows.
func TestSweepsAreRecoveredFromTimes(t *testing.T) {
	const sweeps, senders, receivers = 30, 8, 3
	for name, c := range map[string]struct {
		at   schedule
		loss float64
	}{
		"at once":         {func(sweep, _ int, _ *rand.Rand) float64 { return 60 * float64(sweep) }, 0.3},
		"in turn":         {func(sweep, sender int, r *rand.Rand) float64 { return float64(300*sweep+10*sender) + 9*r.Float64() }, 0.3},
		"without a rest":  {func(sweep, sender int, r *rand.Rand) float64 { return float64(10*(senders*sweep+sender)) + r.Float64() }, 0.1},
		"in random order": {func(sweep, _ int, r *rand.Rand) float64 { return float64(100*sweep) + 30*r.Float64() }, 0.3},
		"irregularly":     {func(sweep, sender int, _ *rand.Rand) float64 { return float64(20*sweep*sweep + sender) }, 0.3},
		"twice a day": {func(sweep, sender int, _ *rand.Rand) float64 {
			return float64(86400*((sweep+1)/2) + 60*((sweep+1)%2) + sender)
		}, 0.1},
	} {
		for seed := range uint64(5) {
			random := rand.New(rand.NewPCG(seed, 0))
			var rows []string
			for sweep := range sweeps {
				for link := range senders * receivers {
					if sweep == 0 || random.Float64() >= c.loss {
						rows = append(rows, fmt.Sprintf("%.3f,s%d,z%d,%g", c.at(sweep, link/receivers, random), link/receivers, link%receivers, float64(sweep+1)/100))
					}
				}
			}
			random.Shuffle(len(rows), func(a, b int) { rows[a], rows[b] = rows[b], rows[a] })
			got, err := importText(t, options{Sinks: []string{"z0", "z1", "z2"}}, "time,src,dst,pdr\n"+strings.Join(rows, "\n"))
			if err != nil {
				t.Fatal(err)
			}
			placed := countPlaced(got)
			// Where sweeps run into each other, a row at the seam may go to either side.
			if least := len(rows) - len(rows)/50; got.Network.Samples != sweeps || placed < least || placed < len(rows) && name != "without a rest" {
				t.Errorf("%s, seed %d: %d samples, with %d of %d rows in their place", name, seed, got.Network.Samples, placed, len(rows))
			}
		}
	}
}

func countPlaced(got *trace.Imported) (placed int) {
	for _, link := range got.Network.Links {
		for n, rate := range link.Rates {
			if rate == float64(n+1)/100 {
				placed++
			}
		}
	}
	return placed
}

func TestNodesOnTheirOwnClocksGetNoFalseZeros(t *testing.T) {
	const sweeps, senders = 40, 60
	random := rand.New(rand.NewPCG(1, 0))
	rows := []string{"time,src,dst,pdr"}
	for sender := range senders {
		for sweep := range sweeps {
			if sender != 7 || sweep != 20 {
				rows = append(rows, fmt.Sprintf("%.3f,s%d,z,1", float64(60*sweep+sender)+4*random.Float64(), sender))
			}
		}
	}
	got, err := importText(t, options{}, strings.Join(rows, "\n"))
	if err != nil {
		t.Fatal(err)
	}
	for l, link := range got.Network.Links {
		if zero := slices.Index(link.Rates[1:sweeps], 0); (zero >= 0) != (l == 7) || len(link.Rates) > sweeps+1 {
			t.Errorf("link %d has %v", l, link.Rates)
		}
	}
}

func TestLinksSurveyedOneAfterAnother(t *testing.T) {
	const walk = "time,from,to,rate / 1,a,z,0.1 / 2,a,z,0.2 / 3,a,z,0.3 / 4,a,z,0.4 / 61,b,z,0.5 / 62,b,z,0.6 / 63,b,z,0.7 / 64,b,z,0.8"
	check(t, map[string]example{
		"by order":        {walk, options{}, "a→z [0.1 0.2 0.3 0.4]; b→z [0.5 0.6 0.7 0.8]", "not measured at the same times"},
		"unless insisted": {walk, options{Align: trace.ByTime}, "a→z [0.1 0.2 0.3 0.4 0 0 0 0]; b→z [0 0 0 0 0.5 0.6 0.7 0.8]", ""},
	})
}

func TestALogCutShortIsPointedOut(t *testing.T) {
	text := "time,from,to,rate"
	for row := range 13 {
		text += fmt.Sprintf("\n%d,s%d,z,1", 100*(row/4)+row%4, row%4)
	}
	got, err := importText(t, options{}, text)
	if err != nil || !strings.Contains(strings.Join(got.Assumed, "\n"), `use --until "300"`) {
		t.Errorf("got %+v, %v", got, err)
	}
}

// BenchmarkImport shows that time and memory per row do not grow with the log.
func BenchmarkImport(b *testing.B) {
	for _, rows := range []int{100_000, 1_000_000, 10_000_000} {
		b.Run(strconv.Itoa(rows), func(b *testing.B) {
			path := filepath.Join(b.TempDir(), "log.csv")
			file, err := os.Create(path)
			if err != nil {
				b.Fatal(err)
			}
			out := bufio.NewWriter(file)
			fmt.Fprintln(out, "time,sender,receiver,rssi")
			for row := range rows {
				fmt.Fprintf(out, "%d.%02d,%d,%d,%d\n", row/100, row%100, row/10%100, (row/10+1+row%10)%100, -70-row%23)
			}
			if out.Flush() != nil || file.Close() != nil {
				b.Fatal("cannot write the log")
			}
			b.ReportAllocs()
			for b.Loop() {
				if _, err := trace.Import(options{Sinks: []string{"0"}}, path); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/float64(rows), "ns/row")
		})
	}
}

func ExampleImport() {
	imported, err := trace.Import(trace.Options{Sinks: []string{"ap1", "ap2"}, MinRate: 0.1, Holdout: 0.25}, "../../../examples/rssi-log.csv")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(imported.Network.Samples, "samples to solve on,", imported.Check.Samples, "to check on")
	// Output: 30 samples to solve on, 10 to check on
}
