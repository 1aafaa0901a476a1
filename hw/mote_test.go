package hw_test

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"adalnet/hw"
	"adalnet/hw/internal/protocol"
)

var usualInfo = protocol.Frame{Kind: protocol.Info, Version: protocol.Version, MaxPayload: 104, Queue: 1}

// scripted returns the port of a mote that answers Hello with info, and Send with
// whatever onSend returns.
func scripted(t *testing.T, info protocol.Frame, onSend func(protocol.Frame) []byte) string {
	var running sync.WaitGroup
	t.Cleanup(running.Wait)
	line := newTerminal(t)
	running.Go(func() {
		_, _ = io.Copy(&protocol.Decoder{Frame: func(f protocol.Frame) {
			answer := info.Append(nil)
			if f.Kind == protocol.Send {
				answer = onSend(f)
			}
			_, _ = line.Device.Write(answer)
		}}, line.Device)
	})
	return line.Path()
}

func TestOpenSaysWhatIsWrong(t *testing.T) {
	file := filepath.Join(t.TempDir(), "notes")
	if err := os.WriteFile(file, []byte("kept"), 0o600); err != nil {
		t.Fatal(err)
	}
	taken := startEmulated(t)[0]
	listen(t, taken)
	for _, c := range []struct {
		port, want string
		timeout    time.Duration
	}{
		{file + ".absent", "no such file", patience},
		{file, "serial port", patience},
		{taken, "already in use", time.Second},
		{newTerminal(t).Path(), "does not answer at 115200 baud", 20 * time.Millisecond},
		{scripted(t, protocol.Frame{Kind: protocol.Info, Version: 9}, nil), "protocol 9", patience},
		{scripted(t, protocol.Frame{Kind: protocol.Info, Version: protocol.Version}, nil), "payload of 0 bytes", patience},
	} {
		_, err := hw.Open(t.Context(), c.port, hw.Options{Timeout: c.timeout})
		if err == nil || !strings.Contains(err.Error(), c.want) || !strings.Contains(err.Error(), c.port) {
			t.Errorf("got %v, want the port and %q", err, c.want)
		}
	}
	if content, _ := os.ReadFile(file); string(content) != "kept" {
		t.Errorf("a file that is no port now holds %q", content)
	}
}

func TestTextAndDamageDoNotDisturb(t *testing.T) {
	mote := listen(t, scripted(t, usualInfo, func(f protocol.Frame) []byte {
		done := protocol.Frame{Kind: protocol.Done, Ticket: f.Ticket, Transmissions: 2}
		stranger := protocol.Frame{Kind: protocol.Done, Ticket: f.Ticket + 1, Status: protocol.RadioError}
		return done.Append(stranger.Append([]byte("[WARN] \x1b[2Jlow battery\r\n\xc0\x85damaged\xc0")))
	}))
	if transmissions, err := mote.Send(t.Context(), hw.Address{1}, nil, 0); transmissions != 2 || err != nil {
		t.Errorf("%d transmissions, %v", transmissions, err)
	}
	if line := next(t, mote.log); line != "[WARN] \uFFFD[2Jlow battery" || mote.Damaged() != 1 {
		t.Errorf("logged %q, with %d damaged frames", line, mote.Damaged())
	}
}

func TestResetEndsWaitingSends(t *testing.T) {
	booted := usualInfo
	booted.Kind = protocol.Booted
	mote := listen(t, scripted(t, usualInfo, func(protocol.Frame) []byte { return booted.Append(nil) }))
	for range 2 { // the second needs the first's place in the queue
		if _, err := mote.Send(t.Context(), hw.Address{}, nil, 0); !errors.Is(err, hw.ErrOffline) {
			t.Errorf("got %v", err)
		}
	}
}

func TestLostAnswerFreesItsPlace(t *testing.T) {
	port := scripted(t, usualInfo, func(f protocol.Frame) []byte {
		if len(f.Payload) == 0 {
			return nil
		}
		return protocol.Frame{Kind: protocol.Done, Ticket: f.Ticket}.Append(nil)
	})
	mote, err := hw.Open(t.Context(), port, hw.Options{Timeout: time.Second})
	if err != nil {
		t.Fatal(err)
	}
	defer mote.Close()
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
	defer cancel()
	_, cancelled := mote.Send(ctx, hw.Address{}, nil, 0)
	_, unanswered := mote.Send(t.Context(), hw.Address{}, nil, 0)
	_, answered := mote.Send(t.Context(), hw.Address{}, []byte("x"), 0)
	if !errors.Is(cancelled, context.DeadlineExceeded) || !errors.Is(unanswered, hw.ErrNoAnswer) || answered != nil {
		t.Errorf("got %v, then %v, then %v", cancelled, unanswered, answered)
	}
}

func TestPortIsReopenedAfterUnplugging(t *testing.T) {
	motes := emulatePair(t)
	a, b := listen(t, motes.Port(0)), listen(t, motes.Port(1))
	await := func(prefix string) {
		for line := ""; !strings.HasPrefix(line, prefix); {
			line = next(t, a.log)
		}
	}
	motes.Unplug(0)
	await("unplugged")
	if _, err := a.Send(t.Context(), hw.Address{}, nil, 0); !errors.Is(err, hw.ErrOffline) {
		t.Errorf("while unplugged: %v", err)
	}
	if err := motes.Plug(0); err != nil {
		t.Fatal(err)
	}
	await("back")
	if _, err := a.Send(t.Context(), hw.Address{}, []byte("again"), 0); err != nil || string(next(t, b.heard).Payload) != "again" {
		t.Errorf("once back: %v", err)
	}
}
