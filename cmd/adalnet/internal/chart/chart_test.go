package chart

import (
	"encoding/xml"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"adalnet/problem"
)

// texts parses a figure's SVG and returns the text in it.
func texts(t interface{ Fatalf(string, ...any) }, f Figure) []string {
	svg, err := SVG(f)
	if err != nil || strings.Contains(svg, "NaN") || strings.Contains(svg, "Inf") || strings.Contains(svg, "%!") {
		t.Fatalf("error %v, or a coordinate is not finite:\n%s", err, svg)
	}
	var found []string
	for decoder := xml.NewDecoder(strings.NewReader(svg)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return found
		} else if err != nil {
			t.Fatalf("%v in\n%s", err, svg)
		}
		if text, ok := token.(xml.CharData); ok && strings.TrimSpace(string(text)) != "" {
			found = append(found, string(text))
		}
	}
}

var sample = Plot{
	Caption: Caption{"sample", `a "title"`},
	X:       Axis{Label: "κ", Log: true},
	Y:       Axis{Label: "overflow", Percent: true, Zero: true},
	Series: []Series{
		{Label: "<b>&\x00", Kind: LinePoints, X: []float64{0.01, 1, 100}, Y: []float64{0.1, 0.3, 0.2}, Notes: []string{"β=0.9", "", ""}},
		{Label: "band", X: []float64{0.01, 1, 100}, Y: []float64{0.2, 0.1, 0.1}, Margin: []float64{0.02, 0.03, 0.01}},
	},
	Rules: []Rule{{Label: "crash", At: 2}, {Label: "crash", At: 3}},
}

func TestTextStaysText(t *testing.T) {
	got := texts(t, sample)
	for _, want := range []string{"<b>&\uFFFD", "κ", "β=0.9", "30%", "0.01", "100"} {
		if !slices.Contains(got, want) {
			t.Errorf("no %q in %q", want, got)
		}
	}
	if n := strings.Count(strings.Join(got, " "), "crash"); n != 1 {
		t.Errorf("two rules of one label have %d entries in the legend", n)
	}
}

func TestSaveWritesEachFormat(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "figures")
	if err := SaveAll(dir, []string{"svg", "png", "pdf"}, []Figure{sample}); err != nil {
		t.Fatal(err)
	}
	for format, magic := range map[string]string{"svg": "<svg ", "png": "\x89PNG", "pdf": "%PDF-"} {
		content, err := os.ReadFile(filepath.Join(dir, "sample."+format))
		if err != nil || !strings.HasPrefix(string(content), magic) {
			t.Errorf("%s: error %v, or no %q at the start", format, err, magic)
		}
	}
	if err := Save(filepath.Join(dir, "sample.gif"), sample); !errors.Is(err, problem.ErrInvalid) {
		t.Errorf("saving a GIF: %v", err)
	}
}

var awkwardValues = rapid.SampledFrom([]float64{
	0, 1, 1 + 1e-15, 1 + 1e-8, -1, 0.3, 7, 1e-320, 1e-140, 1e140, -1e140, 1e308, math.Inf(1), math.Inf(-1), math.NaN(),
})

func TestAnyNumbersCanBePlotted(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		axis := func() Axis {
			return Axis{Label: "label", Log: rapid.Bool().Draw(t, "log"), Zero: rapid.Bool().Draw(t, "zero"), Integer: rapid.Bool().Draw(t, "integer")}
		}
		n := rapid.IntRange(0, 3).Draw(t, "points")
		values := rapid.SliceOfN(awkwardValues, n, n)
		series := Series{
			Kind: Kind(rapid.IntRange(0, int(Cloud)).Draw(t, "kind")),
			X:    values.Draw(t, "x"), Y: values.Draw(t, "y"), Margin: values.Draw(t, "margin"),
		}
		plot := Plot{X: axis(), Y: axis(), Series: []Series{series}, Rules: []Rule{{At: awkwardValues.Draw(t, "rule")}}}
		if got := texts(t, plot); len(got) < 4 || len(got) > 20 {
			t.Fatalf("want two labels and a few ticks, got %q", got)
		}
	})
}

func TestMapOfOddPositions(t *testing.T) {
	for _, far := range []problem.Point{{}, {X: 1}, {Y: 1e-9}, {X: 1.7e308, Y: -1.7e308}} {
		m := Map{
			Places: []Place{{Symbol: Source, Name: "s", Tooltip: "a source"}, {Point: far, Name: "ap", Tooltip: "a sink"}},
			Arrows: []Arrow{{From: 0, To: 1, Flow: 0.5}},
		}
		if got := texts(t, m); !slices.Contains(got, "ap") || !slices.Contains(got, "a source") {
			t.Errorf("sink at %v: %q", far, got)
		}
	}
}

func TestLooksDifferWithoutColour(t *testing.T) {
	for i := range 5 {
		for j := range i {
			if a, b := lookOf(i), lookOf(j); a.shape == b.shape || slices.Equal(a.dashes, b.dashes) {
				t.Errorf("series %d and %d share a marker or a dash", i, j)
			}
		}
	}
}
