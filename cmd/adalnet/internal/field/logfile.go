package field

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"adalnet/problem"
)

// Record passes a procedure the file PATH.partial, and renames that to path if
// the procedure wrote anything, even if it then failed. Hours in the field cannot
// be had again, so unlike other outputs this one is left to be found after a
// crash. An empty path records nothing, and a device or pipe is written in place.
func Record(ctx context.Context, path string, procedure func(io.Writer) error) error {
	if path == "" {
		return procedure(io.Discard)
	}
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return recordInPlace(ctx, path, info.Mode(), procedure)
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	partial := path + ".partial"
	file, err := os.OpenFile(partial, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, fs.ErrExist) {
		return problem.Invalidf("%s is the log of a run that crashed or still goes on: move it away first", partial)
	} else if err != nil {
		return err
	}
	failure := procedure(file)
	if err := finish(file, path); err != nil {
		return fmt.Errorf("writing %s: %w", path, err)
	}
	return failure
}

// recordInPlace gives up on a pipe that nobody reads once ctx has ended.
func recordInPlace(ctx context.Context, path string, mode fs.FileMode, procedure func(io.Writer) error) error {
	const patience = 100 * time.Millisecond
	device, err := os.OpenFile(path, os.O_WRONLY|syscall.O_NONBLOCK, 0)
	for errors.Is(err, syscall.ENXIO) && mode&fs.ModeNamedPipe != 0 {
		if time.Sleep(patience); ctx.Err() != nil {
			return ctx.Err()
		}
		device, err = os.OpenFile(path, os.O_WRONLY|syscall.O_NONBLOCK, 0)
	}
	if err != nil {
		return err
	}
	defer context.AfterFunc(ctx, func() { _ = device.SetWriteDeadline(time.Now().Add(patience)) })() // other devices do not wait
	if err = procedure(device); errors.Is(err, os.ErrDeadlineExceeded) {
		err = ctx.Err()
	}
	return errors.Join(err, device.Close())
}

func finish(file *os.File, path string) error {
	size, err := file.Seek(0, io.SeekCurrent)
	if err = errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	if size == 0 {
		return os.Remove(file.Name())
	}
	return os.Rename(file.Name(), path)
}
