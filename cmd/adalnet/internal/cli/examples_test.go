package cli

import (
	"bytes"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"adalnet/problem/scenario"
)

const examplesDir = "../../../../examples"

var rewriteExampleLog = flag.Bool("rewrite-example-log", false, "rewrite examples/rssi-log.csv")

func TestDocumentedCommandReproducesOffice(t *testing.T) {
	page, err := os.ReadFile("../../../../docs/scenarios.md")
	if err != nil {
		t.Fatal(err)
	}
	before, _, found := strings.Cut(string(page), " --out examples/office\n")
	if !found {
		t.Fatal("docs/scenarios.md has no command that writes examples/office")
	}
	dir := t.TempDir()
	mustRun(t, append(strings.Fields(before[strings.LastIndex(before, "generate "):]), "--out", dir)...)
	for _, table := range []string{"nodes.csv", "links.csv"} {
		made, _ := os.ReadFile(filepath.Join(dir, table))
		requireExample(t, filepath.Join("office", table), made)
	}
}

// The example log is synthetic: 40 sweeps of the path-loss model, logged by radios
// that hear nothing below −95 dBm.
func TestExampleLogIsReproducible(t *testing.T) {
	model := scenario.DefaultPathLoss()
	model.Fading, model.Interfered = 3, []string{"ap1"}
	net, err := scenario.Generate(scenario.Layout{Sources: 6, Sinks: 2, Samples: 40, Spacing: 8, Seed: 1, PathLoss: &model})
	if err != nil {
		t.Fatal(err)
	}
	log := bytes.NewBufferString("time,sender,receiver,rssi\n")
	start, jitter := time.Date(2026, 3, 2, 9, 0, 0, 0, time.UTC), rand.New(rand.NewPCG(1, 1))
	for n := range net.Samples {
		for _, link := range net.Links {
			at := start.Add(time.Duration(300*n+10*link.From+jitter.IntN(3)) * time.Second)
			if rssi := min(-75, model.Radio.RSSI(link.Rates[n])); rssi >= -95 {
				fmt.Fprintf(log, "%s,%s,%s,%.0f\n", at.Format(time.DateTime), net.Nodes[link.From].ID, net.Nodes[link.To].ID, rssi)
			}
		}
	}
	if *rewriteExampleLog {
		if err := os.WriteFile(filepath.Join(examplesDir, "rssi-log.csv"), log.Bytes(), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	requireExample(t, "rssi-log.csv", log.Bytes())
}

func requireExample(t *testing.T, name string, made []byte) {
	t.Helper()
	committed, err := os.ReadFile(filepath.Join(examplesDir, name))
	if err != nil || !bytes.Equal(made, bytes.ReplaceAll(committed, []byte("\r\n"), []byte("\n"))) {
		t.Errorf("examples/%s is not what its recipe makes (%v)", name, err)
	}
}
