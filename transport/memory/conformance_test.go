package memory_test

import (
	"testing"

	"adalnet/transport"
	"adalnet/transport/memory"
	"adalnet/transport/transporttest"
	"adalnet/transport/wire"
)

func TestConformance(t *testing.T) {
	transporttest.Run(t, func(*testing.T, wire.Encoding) (first, second transport.Transport) {
		both := memory.New()
		return both, both
	})
}
