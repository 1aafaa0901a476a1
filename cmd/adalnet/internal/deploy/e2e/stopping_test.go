//go:build unix

package e2e

import (
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"adalnet/problem"
)

// reading starts a command on a scenario whose links never come, and returns once it waits for them.
func reading(t *testing.T, args ...string) *process {
	pipe := filepath.Join(t.TempDir(), "links.csv")
	if err := syscall.Mkfifo(pipe, 0o600); err != nil {
		t.Skip(err)
	}
	p := start(t, append(args, "--links", pipe)...)
	writer, err := os.OpenFile(pipe, os.O_WRONLY, 0)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = writer.Close() })
	return p
}

func TestACommandThatIsStillReadingHeedsSignalsAndItsTimeout(t *testing.T) {
	out := t.TempDir()
	terminated := []*process{
		reading(t, "solve", mixed), reading(t, "sweep", mixed),
		reading(t, "export", mixed, "--out", filepath.Join(out, "m.mps")), reading(t, "split", mixed, "--hosts=2", "--out", out),
	}
	for _, p := range terminated {
		_ = p.Process.Signal(syscall.SIGTERM)
	}
	reading(t, "solve", mixed, "--timeout=2s").exits(4, "stopped at --timeout")
	for _, p := range terminated {
		p.exits(4, "interrupted")
	}
}

func TestSIGTERMLeavesTheBestResultOfADeployment(t *testing.T) {
	parent, state := endlessDeployment(t)
	awaitCheck(t, state) // before it there is no result, and the watchdog may come first
	_ = parent.Process.Signal(syscall.SIGTERM)
	if got := parent.ends(4, ""); got.Status != problem.Interrupted {
		t.Errorf("%s: %v", got.Status, got.Notes)
	}
}

func TestASplitThatFailsChangesNothing(t *testing.T) {
	tree := func(dir string) map[string]string {
		files := map[string]string{}
		_ = filepath.WalkDir(dir, func(path string, _ fs.DirEntry, err error) error {
			content, _ := os.ReadFile(path)
			files[path] = string(content)
			return err
		})
		return files
	}
	out, _ := split(t, mixed, "--hosts=2")
	if err := os.WriteFile(filepath.Join(out, "host4"), []byte("in the way"), 0o600); err != nil {
		t.Fatal(err)
	}
	before := tree(out)
	start(t, "split", mixed, "--hosts=4", "--force", "--out", out).exits(1, "host4")
	if after := tree(out); len(before) < 8 || !maps.Equal(before, after) {
		t.Errorf("%d files and folders before, and %d others after", len(before), len(after))
	}
}
