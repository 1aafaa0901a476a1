package progress

import (
	"bufio"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/creack/pty"

	"adalnet/problem"
)

func TestTheBarIsForTerminalsOnly(t *testing.T) {
	t.Setenv("TERM", "xterm")
	file, err := os.Create(filepath.Join(t.TempDir(), "log"))
	if err != nil {
		t.Fatal(err)
	}
	if bar := NewBar(file, 1e-4); file.Close() != nil || bar != nil {
		t.Error("a file got a bar")
	}
	screen, terminal, err := pty.Open()
	if err != nil {
		t.Skipf("no pseudo-terminal: %v", err)
	}
	t.Cleanup(func() { _, _ = screen.Close(), terminal.Close() })
	NewBar(terminal, 1e-4).Show(problem.Progress{Stage: "route", Iteration: 70, Gap: 1e-2})
	if _, err := terminal.WriteString("\n"); err != nil {
		t.Fatal(err)
	}
	if drawn, _ := bufio.NewReader(screen).ReadString('\n'); !strings.Contains(drawn, "route 70: gap 1.0e-02") || !strings.Contains(drawn, "49%") {
		t.Errorf("drew %q", drawn)
	}
}

func TestHistoryLeavesInfiniteFiguresEmpty(t *testing.T) {
	path := filepath.Join(t.TempDir(), "history.csv")
	if err := WriteHistory(path, []problem.Progress{{Iteration: 5, Stage: "l1", Objective: -0.5, LowerBound: math.Inf(-1), Gap: math.Inf(1), Sinks: 2}}); err != nil {
		t.Fatal(err)
	}
	if text, _ := os.ReadFile(path); !strings.HasSuffix(string(text), "\n5,l1,-0.5,,,0,2,0,0,0,0\n") {
		t.Errorf("wrote %q", text)
	}
}
