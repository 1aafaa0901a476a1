package cli

import (
	"math"
	"strconv"
	"time"

	"github.com/spf13/cobra"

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
