package cli

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"adalnet/problem"
)

// requirePositive refuses any of the named numbers or durations that was given
// as 0 or less. In the options behind these flags 0 means "unset", which is not
// what someone who types it asks for.
func requirePositive(cmd *cobra.Command, names ...string) error {
	for _, name := range names {
		if !cmd.Flags().Changed(name) {
			continue
		}
		text := cmd.Flags().Lookup(name).Value.String()
		value, err := strconv.ParseFloat(text, 64)
		if err != nil {
			duration, _ := time.ParseDuration(text) // anything else stays 0 and is refused
			value = duration.Seconds()
		}
		if !(value > 0) || math.IsInf(value, 1) {
			return problem.Invalidf("--%s must be finite and above 0, not %s", name, text)
		}
	}
	return nil
}

// refuseFlags refuses the first of the named flags that was given, as in
// "--rho " + reason.
func refuseFlags(cmd *cobra.Command, reason string, names ...string) error {
	for _, name := range names {
		if cmd.Flags().Changed(name) {
			return problem.Invalidf("--%s %s", name, reason)
		}
	}
	return nil
}

// noteIdleFlags remarks on those of the named flags that were given although they
// change nothing. They are not refused, since a script may pass them to every run.
func noteIdleFlags(cmd *cobra.Command, reason string, names ...string) {
	for _, name := range names {
		if cmd.Flags().Changed(name) {
			noteTo(cmd)(fmt.Sprintf("--%s has no effect %s", name, reason))
		}
	}
}

// explainFlagError words a number that cannot be read for a user, not for a Go programmer.
func explainFlagError(_ *cobra.Command, err error) error {
	var invalid *pflag.InvalidValueError
	if !errors.As(err, &invalid) || !errors.Is(err, strconv.ErrSyntax) {
		return err
	}
	var wanted string
	switch invalid.GetFlag().Value.Type() {
	case "float64":
		wanted = "one number, such as 0.5 or 1e-3"
	case "int":
		wanted = "one whole number"
	case "uint64":
		wanted = "one whole number from 0"
	default:
		return err
	}
	return fmt.Errorf("--%s takes %s, not %q", invalid.GetFlag().Name, wanted, invalid.GetValue())
}
