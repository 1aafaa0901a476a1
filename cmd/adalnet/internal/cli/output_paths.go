package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"adalnet/problem"
)

// checkOutputs refuses, before any long work, output files that cannot be
// written, that are named twice, or that are among the inputs. It skips "".
func checkOutputs(inputs []string, outputs ...string) error {
	for k, path := range outputs {
		if path == "" {
			continue
		}
		if err := writable(path); err != nil {
			if failed, ok := errors.AsType[*fs.PathError](err); ok {
				err = failed.Err // its path may be a temporary file
			}
			return problem.Invalidf("cannot write %s: %v", path, err)
		}
		for _, input := range inputs {
			if sameRegularFile(path, input) {
				return problem.Invalidf("cannot write %s: it is an input of this command", path)
			}
		}
		for _, earlier := range outputs[:k] {
			if sameRegularFile(path, earlier) {
				return problem.Invalidf("cannot write %s: it is named for two outputs", path)
			}
		}
	}
	return nil
}

func writable(path string) error {
	info, err := os.Stat(path)
	switch {
	case path == "-":
		return errors.New("name a file, or /dev/stdout for standard output")
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return err
	case info.IsDir():
		return errors.New("it is a folder")
	case !info.Mode().IsRegular(): // opening a pipe to try it would end its reader
		return nil
	case info.Mode().Perm()&0o222 == 0:
		return errors.New("it is read-only")
	default:
		if path, err = filepath.EvalSymlinks(path); err != nil {
			return err
		}
	}
	probe, err := os.CreateTemp(filepath.Dir(path), ".adalnet-*.tmp")
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("the folder %s does not exist", filepath.Dir(path))
	} else if err != nil {
		return err
	}
	return errors.Join(probe.Close(), os.Remove(probe.Name()))
}

// sameRegularFile reports whether writing a would replace b, which need not exist yet.
func sameRegularFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA == nil && errB == nil {
		return infoA.Mode().IsRegular() && os.SameFile(infoA, infoB)
	}
	absoluteA, errA := filepath.Abs(a)
	absoluteB, errB := filepath.Abs(b)
	return errA == nil && errB == nil && absoluteA == absoluteB
}

// scenarioInputs lists the files that a scenario may be read from.
func scenarioInputs(f scenarioFlags, dir string) []string {
	inputs := []string{f.nodes, f.links}
	for _, table := range []string{"nodes.csv", "nodes.csv.gz", "links.csv", "links.csv.gz"} {
		inputs = append(inputs, filepath.Join(dir, table))
	}
	return inputs
}
