package scenario_test

import (
	"bytes"
	"compress/gzip"
	"encoding/csv"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"adalnet/problem/scenario"
)

// BenchmarkLoad sets loading 1,000 sources × 100 samples beside the gunzip alone,
// and beside encoding/csv with strconv on the plain table.
func BenchmarkLoad(b *testing.B) {
	net := must(scenario.Generate(scenario.Layout{Sources: 1000}))
	plain, zipped := b.TempDir(), b.TempDir()
	zippedLinks := filepath.Join(zipped, "links.csv.gz")
	if err := errors.Join(os.WriteFile(zippedLinks, nil, 0o666), scenario.Write(plain, net), scenario.Write(zipped, net)); err != nil {
		b.Fatal(err)
	}
	for _, c := range []struct {
		name string
		run  func()
	}{
		{"gunzip-alone", func() {
			must(io.Copy(io.Discard, must(gzip.NewReader(bytes.NewReader(must(os.ReadFile(zippedLinks)))))))
		}},
		{"gzipped", func() { must(scenario.Load(zipped)) }},
		{"plain", func() { must(scenario.Load(plain)) }},
		{"plain-by-encoding-csv", func() {
			text := must(os.ReadFile(filepath.Join(plain, "links.csv")))
			for _, row := range must(csv.NewReader(bytes.NewReader(text)).ReadAll())[1:] {
				for _, cell := range row[2:] {
					must(strconv.ParseFloat(cell, 64))
				}
			}
		}},
	} {
		b.Run(c.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				c.run()
			}
		})
	}
}

// BenchmarkGenerate shows that the cost of a source does not grow with their number.
func BenchmarkGenerate(b *testing.B) {
	for _, sources := range []int{1000, 10_000, 100_000} {
		b.Run(strconv.Itoa(sources), func(b *testing.B) {
			for b.Loop() {
				must(scenario.Generate(scenario.Layout{Sources: sources}))
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/float64(sources), "ns/source")
		})
	}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}
