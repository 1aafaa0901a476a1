//go:build unix

package field

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"adalnet/hw/emulator"
)

// soon returns a context that is cancelled while what it is given to waits.
func soon(t *testing.T) context.Context {
	ctx, stop := context.WithCancel(t.Context())
	time.AfterFunc(50*time.Millisecond, stop)
	return ctx
}

func TestRecordGivesUpOnAPipeThatNobodyReads(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pipe")
	if err := syscall.Mkfifo(path, 0o600); err != nil {
		t.Fatal(err)
	}
	flood := func(w io.Writer) error {
		_, err := w.Write(make([]byte, 8<<20))
		return err
	}
	unopened := Record(soon(t), path, flood)
	reader, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = reader.Close() }()
	if full := Record(soon(t), path, flood); !errors.Is(unopened, context.Canceled) || !errors.Is(full, context.Canceled) {
		t.Errorf("without a reader: %v; with an idle one: %v", unopened, full)
	}
}

func TestAStopDoesNotWaitForAHungMote(t *testing.T) {
	const moteTimeout = 5 * time.Second // the least that any wait for it would take
	net := chain(t, 1, 1, 1)
	for name, run := range map[string]func(context.Context, *Site) error{
		"survey": func(ctx context.Context, site *Site) error {
			_, err := Survey{Sweeps: 9, Burst: 1, Period: 10 * time.Millisecond, Start: time.Now()}.Run(ctx, site, io.Discard)
			return err
		},
		"traffic": func(ctx context.Context, site *Site) error {
			traffic := trafficOn(net, 9)
			traffic.Slot, traffic.Start = 10*time.Millisecond, time.Now()
			_, err := traffic.Run(ctx, site, io.Discard)
			return err
		},
	} {
		motes := plugIn(t, emulator.Config{Motes: 1, RealTime: true})
		line, err := os.OpenFile(motes.Port(0), os.O_WRONLY|syscall.O_NOCTTY, 0)
		if err != nil {
			t.Fatal(err)
		}
		site, warned := connect(t, Port{"near", motes.Port(0)})
		_, err = line.Write(bytes.Repeat([]byte("\xC0\x81\x60\x59\xC0"), 10_000)) // Hellos, whose answers fill the line for 14 s
		if err = errors.Join(err, line.Close()); err != nil {
			t.Fatal(err)
		}
		began := time.Now()
		err = run(soon(t), site)
		if took := time.Since(began); !errors.Is(err, context.Canceled) || took >= moteTimeout || warned.mention("could not send") {
			t.Errorf("%s: %v after %v, with warnings %q", name, err, took, *warned)
		}
	}
}
