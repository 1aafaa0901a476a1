package report

import (
	"math"
	"strings"
	"testing"
)

func TestChoiceSaysWhatTheBoundProves(t *testing.T) {
	net, result := fixture(t)
	if got := Choice(net, result); got != "" {
		t.Errorf("without a bound: %q", got)
	}
	for _, c := range []struct {
		objective, bound, violation float64
		want                        string
	}{
		{10, 9.87, 0, "no choice is more than 1.3% better"},
		{10, 9.879, 0, "no choice is more than 1.3% better"},
		{0.01, 0.0095, 0, "no choice is more than 5% better"},
		{-10, -12, 0, "no choice is more than 20% better"},
		{10, 9.995, 0, "the choice is proven"},
		{9, 9.995, 0.1, "no choice has a lower objective than 9.99500"},
		{10, math.Inf(-1), 0, ""},
	} {
		result.Objective, result.SelectionBound, result.MaxViolation = c.objective, &c.bound, c.violation
		_, html := pageOf(t, net, result)
		if got := Choice(net, result); got != c.want || !strings.Contains(html, got) {
			t.Errorf("%+v: got %q, or the page lacks it", c, got)
		}
	}
}
