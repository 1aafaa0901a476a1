package cli

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestImportTakesPositionsAndWarnsOnStandardError(t *testing.T) {
	dir := t.TempDir()
	graph, positions := filepath.Join(dir, "graph.json"), filepath.Join(dir, "positions.csv")
	for path, text := range map[string]string{
		graph:     `{"type": "NetworkGraph", "metric": "ETX", "links": [{"source": "a", "target": "gw", "cost": 2, "properties": {"type": "wifi"}}]}`,
		positions: "mac,x,y\na,1,2\ngw,3,4\n",
	} {
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	got := mustRun(t, "import", graph, "--sinks=gw", "--where=type=wifi", "--nodes", positions, "--out", dir)
	if !strings.HasPrefix(got.stderr, "warning: one snapshot shows no fading") || !strings.Contains(got.stdout, "a rate is 1 / cost") {
		t.Errorf("the import printed\n%s\n%s", got.stdout, got.stderr)
	}
	if nodes, err := os.ReadFile(filepath.Join(dir, "nodes.csv")); err != nil || !strings.Contains(string(nodes), "a,source,0.15,1,2\n") {
		t.Errorf("the nodes are %s, %v", nodes, err)
	}
}
