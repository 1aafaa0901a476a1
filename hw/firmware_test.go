package hw_test

import (
	"bytes"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"adalnet/hw/internal/protocol"
	"adalnet/hw/internal/terminal"
	"adalnet/transport"
	"adalnet/transport/radio"
	"adalnet/transport/transporttest"
	"adalnet/transport/wire"
)

// compile builds a program of testdata with the firmware's core and the sanitizers.
func compile(t *testing.T, main string) (program string) {
	t.Helper()
	if _, err := exec.LookPath("cc"); err != nil {
		if os.Getenv("ADALNET_REQUIRE_TOOLS") != "" {
			t.Fatal(err)
		}
		t.Skip("the firmware's core needs a C compiler named cc")
	}
	sources := []string{"firmware/mote.c", filepath.Join("testdata", main)}
	for _, path := range append(sources, "firmware/mote.h", "firmware/output.h") {
		// go test reuses results until a file that the test itself looked at changes.
		if _, err := os.Stat(path); err != nil {
			t.Fatal(err)
		}
	}
	program = filepath.Join(t.TempDir(), "core")
	flags := strings.Fields(`-std=c99 -pedantic -Wall -Wextra -Wconversion -Werror -g
		-fsanitize=address,undefined -fno-sanitize-recover=all -Ifirmware -o`)
	if output, err := exec.Command("cc", slices.Concat(flags, []string{program}, sources)...).CombinedOutput(); err != nil {
		t.Fatalf("cc: %v\n%s", err, output)
	}
	return program
}

// startBoards runs testdata/board.c, and returns the ports of its two motes. Any
// finding of the sanitizers fails the test.
func startBoards(t *testing.T, program string) (ports [2]string) {
	t.Helper()
	var findings bytes.Buffer
	board := exec.Command(program)
	board.Stderr = &findings
	for i := range ports {
		line := newTerminal(t)
		ports[i], board.ExtraFiles = line.Path(), append(board.ExtraFiles, line.Device)
	}
	power, err := board.StdinPipe()
	if err == nil {
		err = board.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = power.Close()
		defer time.AfterFunc(patience, func() { _ = board.Process.Kill() }).Stop()
		if err := board.Wait(); err != nil || findings.Len() > 0 {
			t.Errorf("the C core: %v\n%s", err, &findings)
		}
	})
	return ports
}

func newTerminal(t *testing.T) *terminal.Terminal {
	t.Helper()
	line, err := terminal.Open()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = line.Close() })
	return line
}

func TestFirmwareCore(t *testing.T) {
	program := compile(t, "board.c")
	start := func(t *testing.T) [2]string { return startBoards(t, program) }

	t.Run("Bridge", func(t *testing.T) { testBridge(t, start) })
	t.Run("Transport", func(t *testing.T) {
		transporttest.Run(t, func(t *testing.T, e wire.Encoding) (first, second transport.Transport) {
			ports := start(t)
			station := func(i int) transport.Transport {
				other := func(transport.Address) (int, bool) { return 1 - i, true }
				return radio.New(radio.Config{Port: ports[i], Station: i, NextHop: other, Encoding: e, RetryAfter: 20 * time.Millisecond})
			}
			return station(0), station(1)
		})
	})
	t.Run("AnswersAsTheEmulatorDoes", func(t *testing.T) { compareWithEmulator(t, start(t)) })
}

func TestFirmwareCoreSurvivesOverrun(t *testing.T) {
	output, err := exec.Command(compile(t, "overrun.c")).CombinedOutput()
	// 1,023 bytes hold 204 frames of 5.
	if want := "204 3 200\n"; err != nil || string(output) != want {
		t.Errorf("got %q (%v), want %q", output, err, want)
	}
}

func TestFirmwareOutputLosesOnlyWholePacketsAndNoAnswer(t *testing.T) {
	output, err := exec.Command(compile(t, "output.c")).Output()
	if err != nil {
		t.Fatal(err)
	}
	frames, damaged := map[protocol.Kind]int{}, 0
	decoder := protocol.Decoder{Frame: func(f protocol.Frame) { frames[f.Kind]++ }, Damaged: func() { damaged++ }}
	_, _ = decoder.Write(output)
	// Only while the line stands still, for 1,000 packets, is there no room even to tell of a loss.
	told := frames[protocol.Received] + damaged
	if lost := bytes.Count(output, protocol.Frame{Kind: protocol.Lost}.Append(nil)); lost != damaged || frames[protocol.Received] < 400 || told < 2000 || frames[protocol.Done] != 8 {
		t.Errorf("frames %v, and %d damaged ones of which %d tell of a loss", frames, damaged, lost)
	}
}

// compareWithEmulator gives the C core and the emulator the same good, damaged
// and senseless input, and expects the same frames of both.
func compareWithEmulator(t *testing.T, ports [2]string) {
	emulated := startEmulated(t)
	core, model := dialRaw(t, ports), dialRaw(t, emulated)
	random := rand.New(rand.NewPCG(1, 2))
	statuses := map[protocol.Status]int{}
	for range 1500 {
		input := hostileInput(random)
		got, want := core.exchange(t, input), model.exchange(t, input)
		if !reflect.DeepEqual(got, want) {
			t.Fatalf("after % x\nthe core said     %+v\nthe emulator said %+v", input, got, want)
		}
		for _, f := range got[0] {
			statuses[f.Status]++
		}
	}
	if statuses[protocol.NoAck] == 0 || statuses[protocol.TooLong] == 0 {
		t.Errorf("the inputs reached only the statuses %v", statuses)
	}
}

func hostileInput(random *rand.Rand) []byte {
	noise := make([]byte, random.IntN(150))
	for i := range noise {
		noise[i] = []byte{byte(random.Uint32()), 0xC0, 0xDB, 0xDC, 0xDD}[max(0, random.IntN(20)-15)]
	}
	to := [][8]byte{{}, {0: 2, 7: 2}, {0: 2, 7: 3}}[random.IntN(3)]
	send := protocol.Frame{Kind: protocol.Send, Ticket: uint8(random.IntN(lastTicket)), Transmissions: uint8(random.IntN(4)), Address: to, Payload: noise}
	input := send.Append(nil)
	switch at := random.IntN(len(input)); random.IntN(6) {
	case 0:
		return noise
	case 1:
		return protocol.Seal(nil, append([]byte{byte(0x80 + random.IntN(8))}, noise[:min(len(noise), random.IntN(14))]...))
	case 2:
		input[at] ^= 1 << random.IntN(8)
	case 3:
		return slices.Insert(input, at, 0xDB)
	}
	return input
}

const lastTicket = 255

// rawPair talks to two motes below the bridge.
type rawPair [2]*os.File

func dialRaw(t *testing.T, ports [2]string) (pair rawPair) {
	for i, port := range ports {
		file, err := os.OpenFile(port, os.O_RDWR|syscall.O_NOCTTY, 0)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = file.Close() })
		pair[i] = file
	}
	return pair
}

// exchange writes input to the first mote, and returns all that both then say.
// A last packet, which the second mote hears, marks the end on both ports.
func (p rawPair) exchange(t *testing.T, input []byte) (said [2][]protocol.Frame) {
	const mark = "the end"
	last := protocol.Frame{Kind: protocol.Send, Ticket: lastTicket, Payload: []byte(mark)}
	if _, err := p[0].Write(last.Append(slices.Clone(input))); err != nil {
		t.Fatal(err)
	}
	for i, file := range p {
		ended := false
		decoder := protocol.Decoder{Frame: func(f protocol.Frame) {
			f.Payload = bytes.Clone(f.Payload)
			said[i], ended = append(said[i], f), f.Ticket == lastTicket || string(f.Payload) == mark
		}}
		_ = file.SetReadDeadline(time.Now().Add(patience))
		for buffer := make([]byte, 512); !ended; {
			n, err := file.Read(buffer)
			if err != nil {
				t.Fatalf("after % x: %v", input, err)
			}
			_, _ = decoder.Write(buffer[:n])
		}
	}
	return said
}
