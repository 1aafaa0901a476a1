package field

import (
	"errors"
	"testing"
	"time"

	"adalnet/hw"
	"adalnet/hw/emulator"
)

func TestAHungMoteIsSparedUntilItAnswers(t *testing.T) {
	emulated := plugIn(t, emulator.Config{Motes: 1, Baud: 600, RealTime: true}) // an answer takes 0.4 s
	site, _ := connect(t, Port{"a", emulated.Port(0)})
	plugged, asked := site.motes.(*pluggedMotes), 0
	ask := func(answer error) error {
		return plugged.ask(t.Context(), plugged.motes[0], func() error { asked++; return answer })
	}
	if first, second := ask(hw.ErrNoAnswer), ask(nil); !errors.Is(first, hw.ErrNoAnswer) || !errors.Is(second, hw.ErrNoAnswer) || asked != 1 {
		t.Errorf("got %v, then %v, from %d questions", first, second, asked)
	}
	for began := time.Now(); ask(nil) != nil; time.Sleep(10 * time.Millisecond) {
		if time.Since(began) > time.Minute {
			t.Fatal("the mote is never asked again")
		}
	}
}
