package atomicfile_test

import (
	"errors"
	"io"
	"maps"
	"os"
	"path/filepath"
	"testing"

	"adalnet/problem/atomicfile"
)

func contents(t *testing.T, dir string) map[string]string {
	entries, err := os.ReadDir(dir)
	if err != nil {
		t.Fatal(err)
	}
	files := map[string]string{}
	for _, entry := range entries {
		content, _ := os.ReadFile(filepath.Join(dir, entry.Name()))
		files[entry.Name()] = string(content)
	}
	return files
}

func TestABatchReplacesAllOrNothing(t *testing.T) {
	dir := t.TempDir()
	writeBoth := func(content string, during func() error) error {
		return atomicfile.WriteAll(func(b *atomicfile.Batch) error {
			fill := func(w io.Writer) error { _, err := io.WriteString(w, content); return err }
			return errors.Join(
				b.WritePrivate(filepath.Join(dir, "key"), fill),
				b.Write(filepath.Join(dir, "table"), func(w io.Writer) error { return errors.Join(fill(w), during()) }))
		})
	}
	if err := os.WriteFile(filepath.Join(dir, "key"), nil, 0o644); err != nil {
		t.Fatal(err)
	}
	if err := writeBoth("old", func() error { return nil }); err != nil {
		t.Fatal(err)
	}
	if info, err := os.Stat(filepath.Join(dir, "key")); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("the key: %v, %v", info, err)
	}
	wantOld := func() {
		if got := contents(t, dir); !maps.Equal(got, map[string]string{"key": "old", "table": "old"}) {
			t.Errorf("the folder holds %v", got)
		}
	}
	for _, mishap := range []func() error{
		func() error { return errors.New("the disk is full") },
		func() error { atomicfile.Abandon(wantOld); return nil },
	} {
		if writeBoth("new", mishap) == nil {
			t.Error("the write succeeded")
		}
		wantOld()
	}
}
