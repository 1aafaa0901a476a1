package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"adalnet/hw/emulator"
)

// To the processes these are serial ports like any other. Their motes form a
// one-way ring, so every answer takes the long way back.
func TestProcessesOnSerialPortsWithOneWayLinks(t *testing.T) {
	always := []float64{1}
	motes, err := emulator.New(emulator.Config{Motes: 3, Links: []emulator.Link{
		{From: 0, To: 1, Rates: always}, {From: 1, To: 2, Rates: []float64{0.98}}, {From: 2, To: 0, Rates: always},
	}})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = motes.Close() })
	file := filepath.Join(t.TempDir(), "deploy.toml")
	_ = os.WriteFile(file, fmt.Appendf(nil, `format = 1
retry_after = "30ms"
settings = {select = "l1"}
process = [
  {name = "a", radio = %q, hears = {c = 1}},
  {name = "b", radio = %q, hears = {a = 1}, nodes = ["s4", "ap2"]},
  {name = "c", radio = %q, hears = {b = 0.98}, nodes = ["s5", "s7"]},
]`, motes.Port(0), motes.Port(1), motes.Port(2)), 0o600)

	b, c := start(t, "node", mixed, "--deploy", file, "--process=b"), start(t, "node", mixed, "--deploy", file, "--process=c")
	wantSame(t, solve(t, mixed, "--deploy", file).result(), solve(t, mixed, "--select=l1", "--encoding=int32").result())
	b.exits(0, "over radio")
	c.exits(0, "over radio")
}
