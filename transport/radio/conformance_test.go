package radio

import (
	"testing"

	"go.uber.org/goleak"

	"adalnet/hw/emulator"
	"adalnet/transport"
	"adalnet/transport/transporttest"
	"adalnet/transport/wire"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func TestConformance(t *testing.T) {
	for name, config := range map[string]emulator.Config{
		"clean":       {Links: bothWays(1)},
		"lossy":       {Links: bothWays(0.7, 0.2, 0.9, 0, 0.5)},
		"smallFrames": {Links: bothWays(0.9), MaxPayload: 40},
	} {
		t.Run(name, func(t *testing.T) {
			transporttest.Run(t, func(t *testing.T, e wire.Encoding) (first, second transport.Transport) {
				motes := emulate(t, config)
				a, b := pairConfig(motes, 0), pairConfig(motes, 1)
				a.Encoding, b.Encoding = e, e
				return New(a), New(b)
			})
		})
	}
}
