package trace

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"adalnet/problem"
	"adalnet/problem/scenario/internal/table"
	"adalnet/problem/scenario/trace/internal/format"
)

const maxFiles = 1_000_000 // in a folder

// readPath reads a file, or all those below a folder.
func (r *reader) readPath(path string) error {
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		return r.readFile(path)
	}
	paths, err := filesBelow(path)
	if err != nil {
		return problem.Invalidf("%v", err)
	}
	var skipped []string
	refusal := problem.Invalidf("%s: the folder holds no file to import", path)
	for _, path := range paths {
		err := r.readFile(path)
		if errors.Is(err, table.ErrNoHeader) || errors.Is(err, table.ErrEmpty) || errors.Is(err, format.ErrUnknown) {
			skipped, refusal = append(skipped, filepath.Base(path)), err
		} else if err != nil {
			return err
		}
	}
	if len(skipped) == len(paths) {
		return refusal
	}
	if len(skipped) > 0 {
		r.warnf("skipped %s in %s, empty or in no format that is read: %s", count(len(skipped), "file"), path, someOf(skipped))
	}
	return nil
}

// filesBelow leaves out what is hidden, and scenarios, which an earlier import may
// have written. It puts 2.json before 10.json.
func filesBelow(dir string) (paths []string, err error) {
	err = filepath.WalkDir(dir+string(filepath.Separator), func(path string, entry fs.DirEntry, err error) error {
		switch hidden := strings.HasPrefix(entry.Name(), "."); {
		case err != nil || filepath.Clean(path) == filepath.Clean(dir):
			return err
		case entry.IsDir() && (hidden || isFile(filepath.Join(path, "nodes.csv")) && isFile(filepath.Join(path, "links.csv"))):
			return fs.SkipDir
		case len(paths) == maxFiles:
			return fmt.Errorf("%s: the folder has more than the limit of %d files", dir, maxFiles)
		case !hidden && isFile(path):
			paths = append(paths, path)
		}
		return nil
	})
	stem := func(path string) string {
		name, _, _ := strings.Cut(filepath.Base(path), ".")
		return name
	}
	slices.SortStableFunc(paths, func(a, b string) int {
		return cmp.Or(compareIDs(filepath.Dir(a), filepath.Dir(b)), compareIDs(stem(a), stem(b)))
	})
	return paths, err
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

func isStream(path string) bool {
	info, err := os.Stat(path)
	return err != nil || !info.Mode().IsRegular() && !info.IsDir()
}

// fileRead is what one file held.
type fileRead struct {
	path, what string
	entries    int
	noun       string
	form       []string
}

func (f fileRead) String() string {
	return f.path + ": " + strings.Join(append([]string{f.what, count(f.entries, f.noun)}, f.form...), ", ")
}

// describeFiles gives a line to each file, or one to all if there are many.
func describeFiles(files []fileRead) (lines []string) {
	const most = 10
	all := fileRead{path: count(len(files), "file"), what: files[0].what, noun: files[0].noun}
	for _, file := range files {
		lines, all.entries = append(lines, file.String()), all.entries+file.entries
	}
	if len(files) > most {
		return []string{all.String()}
	}
	return lines
}
