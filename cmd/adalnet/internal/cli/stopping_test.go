package cli

import (
	"context"
	"io"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"adalnet/cmd/adalnet/internal/watchdog"
	"adalnet/problem/problemtest"
)

func TestTheWatchdogSparesOnlyCommandsWithSomethingToSave(t *testing.T) {
	t.Chdir(tablesIn(t, relayNodes, relayLinks))
	for _, c := range []struct {
		line   string
		code   int
		spared bool
	}{
		{"solve --out r.json", exitOK, true},
		{"sweep --kappa 0.1,1", exitOK, true},
		{"survey . --emulate --sweeps 1 --out log.csv", exitOK, true},
		{"traffic . r.json --emulate --duration 1s", exitOK, true},
		{"bench . --sources 5", exitBadInput, true}, // a valid one would start this test binary again
		{"evaluate . r.json", exitOK, false},
	} {
		var ended atomic.Bool
		ctx := watchdog.Start(context.Background(), func(error) { ended.Store(true) })
		var stderr strings.Builder
		if code := Run(ctx, strings.Fields(c.line), io.Discard, &stderr); code != c.code {
			t.Fatalf("%s: exit %d\n%s", c.line, code, &stderr)
		}
		synctest.Test(t, func(*testing.T) { // as if it were still writing
			ctx, interrupt := context.WithCancel(ctx)
			watchdog.Watch(ctx)
			interrupt()
			time.Sleep(time.Minute)
		})
		if ended.Load() == c.spared {
			t.Errorf("%s: ended by the watchdog: %v", c.line, ended.Load())
		}
	}
}

func TestASolveThatUsedUpItsTimeIsNotVerified(t *testing.T) {
	problemtest.RequireTool(t, "clp")
	got := adalnet(t, "solve", tablesIn(t, relayNodes, relayLinks), "--verify", "--timeout=1ms", "--rho=1e6", "--tol=1e-10")
	if got.code != exitStoppedEarly || !strings.Contains(got.stdout, "Not verified: the time was up.") {
		t.Errorf("%+v", got)
	}
}
