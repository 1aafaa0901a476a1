package watchdog

import (
	"context"
	"errors"
	"testing"
	"testing/synctest"
	"time"
)

func TestOnlyACommandThatOverstaysIsEnded(t *testing.T) {
	for name, c := range map[string]struct {
		command func(ctx context.Context, interrupt func())
		want    error
	}{
		"left alone":  {func(context.Context, func()) {}, nil},
		"interrupted": {func(_ context.Context, interrupt func()) { interrupt() }, context.Canceled},
		"disarmed in time": {func(ctx context.Context, interrupt func()) {
			interrupt()
			time.Sleep(grace / 2)
			Disarm(ctx)
		}, nil},
		"timed out": {func(ctx context.Context, _ func()) {
			ctx, cancel := context.WithTimeout(ctx, time.Minute)
			defer cancel()
			Watch(ctx)
			<-ctx.Done()
		}, context.DeadlineExceeded},
	} {
		synctest.Test(t, func(t *testing.T) {
			ctx, interrupt := context.WithCancel(context.Background())
			exits := make(chan error, 2)
			ctx = Start(ctx, func(cause error) { exits <- cause })
			c.command(ctx, interrupt)
			var got error
			select {
			case got = <-exits:
			case <-time.After(2 * grace):
			}
			if !errors.Is(got, c.want) {
				t.Errorf("%s: ended by %v, want %v", name, got, c.want)
			}
		})
	}
}
