package cli

import (
	"strings"
	"testing"
)

type outcome struct {
	code           int
	stdout, stderr string
}

// adalnet runs a command line in this process.
func adalnet(t *testing.T, args ...string) outcome {
	t.Helper()
	var stdout, stderr strings.Builder
	code := Run(t.Context(), args, &stdout, &stderr)
	return outcome{code, stdout.String(), stderr.String()}
}

// mustRun is adalnet for a command line that has to succeed.
func mustRun(t *testing.T, args ...string) outcome {
	t.Helper()
	got := adalnet(t, args...)
	if got.code != exitOK {
		t.Fatalf("adalnet %s: exit %d\n%s%s", strings.Join(args, " "), got.code, got.stdout, got.stderr)
	}
	return got
}

func TestVersion(t *testing.T) {
	if got := mustRun(t, "--version"); !strings.Contains(got.stdout, version) {
		t.Errorf("--version printed %q", got.stdout)
	}
}

func TestUnknownFlagIsBadInput(t *testing.T) {
	if got := adalnet(t, "--no-such-flag"); got.code != exitBadInput || !strings.Contains(got.stderr, "no-such-flag") {
		t.Errorf("got %+v", got)
	}
}
