package cli

import (
	"strings"
	"testing"
)

func TestFlagsWithoutEffectDrawANote(t *testing.T) {
	dir := faultScenario(t)
	for flags, want := range map[string]string{
		"--utility log":                    "note: --utility has no effect without a --sigma above 0\n",
		"--theta 0.5":                      "note: --theta has no effect under --risk avar\n",
		"--risk mean --beta 0.8":           "note: --beta has no effect under --risk mean\n",
		"--figure-format png":              "note: --figure-format has no effect without --figures\n",
		"--utility log --sigma 1 --beta 1": "",
		"--risk semideviation --theta 0.5": "",
	} {
		if got := mustRun(t, append([]string{"solve", dir, "--select", "l1"}, strings.Fields(flags)...)...); got.stderr != want {
			t.Errorf("%s: standard error has %q, want %q", flags, got.stderr, want)
		}
	}
}

func TestSlipsAreExplained(t *testing.T) {
	for line, want := range map[string]string{
		"solve --beta 0,9":                      `--beta takes one number, such as 0.5 or 1e-3, not "0,9"`,
		"solve --max-iter 1e4":                  `--max-iter takes one whole number, not "1e4"`,
		"solve --seed -1":                       `--seed takes one whole number from 0, not "-1"`,
		"solve --transport udp --deploy d.toml": "--transport cannot go with --deploy",
		"evaluate result.csv .":                 ". is a folder: name a result last",
	} {
		if got := adalnet(t, strings.Fields(line)...); got.code != exitBadInput || !strings.Contains(got.stderr, want) {
			t.Errorf("%s: %+v", line, got)
		}
	}
}

func TestRepeatedFaultsAddUp(t *testing.T) {
	got := solveUnderFaults(t, exitOK, faultScenario(t), "--select", "l1", "--faults", "drop=0.1", "--faults", "crash=s3@4")
	if got.Settings.Faults != "drop=0.1,crash=s3@4" || got.Drops == 0 || got.Restarts != 1 {
		t.Errorf("faults %q: %d drops, %d restarts", got.Settings.Faults, got.Drops, got.Restarts)
	}
}
