package radio

import (
	"cmp"
	"testing"
	"time"

	"adalnet/hw/emulator"
	"adalnet/transport"
)

func bothWays(rates ...float64) []emulator.Link {
	return []emulator.Link{{From: 0, To: 1, Rates: rates}, {From: 1, To: 0, Rates: rates}}
}

// emulate starts motes, two by default, and fails the test if a host ever
// overruns a frame or a queue.
func emulate(t *testing.T, config emulator.Config) *emulator.Emulator {
	t.Helper()
	config.Motes = cmp.Or(config.Motes, 2)
	motes, err := emulator.New(config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if stats := motes.Stats(); stats.TooLong+stats.QueueFull > 0 {
			t.Errorf("the motes refused packets: %+v", stats)
		}
		if err := motes.Close(); err != nil {
			t.Error(err)
		}
	})
	return motes
}

// pairConfig configures station 0 or 1 to send everything to the other.
func pairConfig(motes *emulator.Emulator, station int) Config {
	return Config{
		Port: motes.Port(station), Station: station, RetryAfter: 10 * time.Millisecond,
		NextHop: func(transport.Address) (int, bool) { return 1 - station, true },
	}
}
