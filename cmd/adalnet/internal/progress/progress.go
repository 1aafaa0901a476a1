// Package progress shows how far a solve has come, and stores its history.
package progress

import (
	"fmt"
	"io"
	"math"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"adalnet/problem"
)

const (
	steps  = 100
	redraw = 100 * time.Millisecond
)

// Bar draws, on one line of a terminal, how near a run is to its tolerance.
type Bar struct {
	bar       *progressbar.ProgressBar
	terminal  io.Writer
	tolerance float64
	drawn     time.Time
}

// NewBar returns a bar on w, or nil if w is not a terminal that can redraw a line.
func NewBar(w io.Writer, tolerance float64) *Bar {
	file, ok := w.(*os.File)
	if !ok || !term.IsTerminal(int(file.Fd())) || os.Getenv("TERM") == "dumb" {
		return nil
	}
	bar := progressbar.NewOptions(steps,
		progressbar.OptionSetWriter(w),
		progressbar.OptionSetWidth(15),
		progressbar.OptionSetPredictTime(false),
		progressbar.OptionSetElapsedTime(false),
		progressbar.OptionSetDescription("solving"),
		progressbar.OptionShowDescriptionAtLineEnd(),
		progressbar.OptionSetRenderBlankState(true),
	)
	return &Bar{bar: bar, terminal: w, tolerance: tolerance}
}

// Show draws the figures of a check, unless the last were drawn a moment ago.
func (b *Bar) Show(p problem.Progress) {
	if time.Since(b.drawn) < redraw {
		return
	}
	b.drawn = time.Now()
	b.bar.Describe(fmt.Sprintf("%s %d: gap %.1e, violation %.1e", p.Stage, p.Iteration, p.Gap, p.MaxViolation))
	// A full bar takes no more updates, and a later stage may start from further away.
	_ = b.bar.Set(int(nearness(p, b.tolerance) * (steps - 1))) // a failed drawing must not end the run
}

// Clear leaves the line empty, even of the ^C that a terminal echoes.
func (b *Bar) Clear() { fmt.Fprint(b.terminal, "\r\x1b[K") }

// nearness is the fraction of the digits between 1 and the tolerance that are proven.
func nearness(p problem.Progress, tolerance float64) float64 {
	distance := max(p.Gap, p.MaxViolation)
	switch {
	case distance <= tolerance:
		return 1
	case !(distance < 1):
		return 0
	}
	return math.Log(distance) / math.Log(tolerance)
}
