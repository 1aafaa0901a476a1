package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/spf13/cobra"

	"adalnet/cmd/adalnet/internal/watchdog"
	"adalnet/problem/atomicfile"
)

// Abort ends the program in the middle of a command that has not heeded a signal or its --timeout.
func Abort(cause error) {
	atomicfile.Abandon(func() {
		what := "interrupted"
		if errors.Is(cause, context.DeadlineExceeded) {
			what = "stopped at --timeout"
		}
		fmt.Fprintf(os.Stderr, "adalnet: %s; no file was left half written\n", what)
		os.Exit(exitStoppedEarly)
	})
}

// spareMeasurements lets the commands that measure take their time to save what they have:
// a log on a slow card, or the rows before a large scenario.
func spareMeasurements(cmd *cobra.Command) {
	switch cmd.Name() {
	case "survey", "traffic", "bench":
		watchdog.Disarm(cmd.Context())
	}
}

// limitTime ends the command's context after timeout, unless that is 0.
func limitTime(cmd *cobra.Command, timeout time.Duration) (release func()) {
	if timeout <= 0 {
		return func() {}
	}
	ctx, cancel := context.WithTimeout(cmd.Context(), timeout)
	stop := watchdog.Watch(ctx)
	cmd.SetContext(ctx)
	return func() { stop(); cancel() }
}
