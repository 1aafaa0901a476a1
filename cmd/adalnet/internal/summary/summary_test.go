package summary

import (
	"math"
	"strings"
	"testing"

	"adalnet/problem"
)

func TestAStalledRunIsExplainedAndIdsStayText(t *testing.T) {
	const source, sink = "\x1b[2Jclear", "two\nlines"
	net, err := problem.NewNetwork(
		[]problem.Node{{ID: source, Role: problem.Source, MinRate: 0.5}, {ID: sink, Role: problem.Sink}},
		[]problem.Link{{From: 0, To: 1, Rates: []float64{1}}})
	if err != nil {
		t.Fatal(err)
	}
	result := problem.NewResult(net, problem.DefaultModel(), problem.Stalled, problem.Routing{0.25}, math.Inf(-1))
	result.Waiting, result.Lost, result.Notes = []problem.Wait{{Node: sink, For: []string{source}, Flag: 41}}, []string{source}, []string{source}
	result.Messages, result.Drops, result.Carrier = 1234567, 1, map[string]float64{"frames": 2000, "foreign": 0, "radio_air_seconds": 1.5}
	var text strings.Builder
	if err := Result(&text, net, result); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"Stalled", "breaks a constraint", "41", `"two\nlines"`, "none yet", "1,234,567; 1 drop", "frames 2,000\n", "air seconds 1.50"} {
		if !strings.Contains(text.String(), want) {
			t.Errorf("no %q in:\n%s", want, &text)
		}
	}
	if strings.Contains(text.String(), "\x1b") {
		t.Errorf("an escape reached the terminal: %q", &text)
	}
}

func TestTheChoiceAndTheRoutesAreShown(t *testing.T) {
	net, err := problem.NewNetwork(
		[]problem.Node{{ID: "a", Role: problem.Source}, {ID: "b", Role: problem.Source}, {ID: "z", Role: problem.Sink}},
		[]problem.Link{{From: 0, To: 1, Rates: []float64{1}}, {From: 0, To: 2, Rates: []float64{1}}, {From: 1, To: 2, Rates: []float64{1}}})
	if err != nil {
		t.Fatal(err)
	}
	result := problem.NewResult(net, problem.DefaultModel(), problem.Converged, problem.Routing{0.5, 0.5, 1}, 0.1)
	result.SelectionBound = new(0.09)
	var text strings.Builder
	if err := Result(&text, net, result); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"0.09: no choice is more than 10% better", "3: 1.5 per source, at most 2"} {
		if !strings.Contains(text.String(), want) {
			t.Errorf("no %q in:\n%s", want, &text)
		}
	}
}
