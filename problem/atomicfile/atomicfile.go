// Package atomicfile writes files so that a reader, or a crash, sees either the
// old content or all of the new.
package atomicfile

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Write replaces the file at path with what fill writes. If fill fails, the old
// file stays. A symbolic link is followed, and a device or pipe is written in place.
func Write(path string, fill func(io.Writer) error) error {
	return WriteAll(func(b *Batch) error { return b.Write(path, fill) })
}

// WriteBytes is [Write] for content that is already in memory.
func WriteBytes(path string, content []byte) error {
	return Write(path, func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	})
}

// Batch is files that are replaced together.
type Batch struct{ files []replacement }

type replacement struct{ path, temporary string }

// WriteAll replaces the files that fill writes to the batch, but only once all are
// complete. If fill fails, all the old files stay.
func WriteAll(fill func(*Batch) error) error {
	var b Batch
	defer b.discard()
	if err := fill(&b); err != nil {
		return err
	}
	return b.commit()
}

// Write adds a file to the batch. A device or pipe is written at once.
func (b *Batch) Write(path string, fill func(io.Writer) error) error {
	return describe(path, b.write(path, fs.ModePerm, fill))
}

// WritePrivate is [Batch.Write] for a file that only its owner may read.
func (b *Batch) WritePrivate(path string, fill func(io.Writer) error) error {
	return describe(path, b.write(path, 0o600, fill))
}

func describe(path string, err error) error {
	if err == nil {
		return nil
	}
	var failed *fs.PathError
	if errors.As(err, &failed) {
		err = failed.Err // its path is the temporary file, which would only confuse
	}
	return fmt.Errorf("writing %s: %w", path, err)
}

func (b *Batch) write(path string, allowed fs.FileMode, fill func(io.Writer) error) error {
	mode := fs.FileMode(0o666)
	if info, err := os.Stat(path); err == nil {
		if !info.Mode().IsRegular() {
			return writeInPlace(path, fill)
		}
		mode = info.Mode().Perm()
		if path, err = filepath.EvalSymlinks(path); err != nil {
			return err
		}
	}
	file, err := createTemporary(filepath.Dir(path), mode&allowed)
	if err != nil {
		return err
	}
	if err = fillBuffered(file, fill); err == nil {
		err = file.Sync()
	}
	if err = cmp.Or(err, file.Close()); err != nil {
		removeTemporary(file.Name())
		return err
	}
	b.files = append(b.files, replacement{path, file.Name()})
	return nil
}

func (b *Batch) commit() error {
	temporaries.Lock() // so that Abandon comes before all or after all
	defer temporaries.Unlock()
	for done, f := range b.files {
		if err := describe(f.path, os.Rename(f.temporary, f.path)); err != nil && done > 0 {
			return fmt.Errorf("%w; %d of the %d files that belong together were replaced already", err, done, len(b.files))
		} else if err != nil {
			return err
		}
		delete(temporaries.paths, f.temporary)
	}
	b.files = nil
	return nil
}

func (b *Batch) discard() {
	for _, f := range b.files {
		removeTemporary(f.temporary)
	}
}

func writeInPlace(path string, fill func(io.Writer) error) error {
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	return errors.Join(fillBuffered(file, fill), file.Close())
}

func fillBuffered(file *os.File, fill func(io.Writer) error) error {
	buffered := bufio.NewWriterSize(file, 1<<16)
	if err := fill(buffered); err != nil {
		return err
	}
	return buffered.Flush()
}
