package deploy

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"sync"
	"time"
)

// A parent writes the deployment, with its ports chosen, to a child's standard
// input, and the child answers with a line once it listens. The input then stays
// open, so that its end tells the child to stop however the parent went.

// farewell is how long a child gets to stop before it is killed.
const farewell = 5 * time.Second

type child struct {
	cmd    *exec.Cmd
	input  io.WriteCloser
	output io.Reader
}

// Launch runs this program once for each process with start = "child", with the
// arguments that args returns for its name, and waits until all listen. The
// caller calls stop when the run has ended.
func (f *File) Launch(args func(process string) []string, stderr io.Writer) (stop func(), err error) {
	var children []*child
	stop = func() {
		var stopping sync.WaitGroup
		for _, c := range children {
			stopping.Go(c.stop)
		}
		stopping.Wait()
	}
	names := f.Started(Child)
	for _, name := range names {
		c, err := f.spawn(args(name), stderr)
		if err != nil {
			stop()
			return nil, fmt.Errorf("starting process %s: %w", name, err)
		}
		children = append(children, c)
	}
	for i, c := range children {
		if _, err := bufio.NewReader(c.output).ReadString('\n'); err != nil {
			stop()
			return nil, fmt.Errorf("process %s did not start: %v", names[i], c.cmd.ProcessState)
		}
	}
	return stop, nil
}

func (f *File) spawn(args []string, stderr io.Writer) (*child, error) {
	program, err := os.Executable()
	if err != nil {
		return nil, err
	}
	c := &child{cmd: exec.Command(program, args...)}
	c.cmd.Stderr = stderr
	if c.input, err = c.cmd.StdinPipe(); err != nil {
		return nil, err
	}
	if c.output, err = c.cmd.StdoutPipe(); err != nil {
		return nil, err
	}
	if err := c.cmd.Start(); err != nil {
		return nil, err
	}
	_ = json.NewEncoder(c.input).Encode(f) // if the child is gone, it will not answer either
	return c, nil
}

func (c *child) stop() {
	_ = c.input.Close() // fails only if the child is gone
	kill := time.AfterFunc(farewell, func() { _ = c.cmd.Process.Kill() })
	_ = c.cmd.Wait() // the child has reported its own failure
	kill.Stop()
}

// Inherit is the child's side of [File.Launch]. The context that it returns ends
// with the parent's input.
func Inherit(ctx context.Context, input io.Reader) (context.Context, *File, error) {
	f := new(File)
	if err := json.NewDecoder(input).Decode(f); err != nil {
		return nil, nil, fmt.Errorf("reading the deployment from the parent: %w", err)
	}
	ctx, cancel := context.WithCancel(ctx)
	go func() {
		defer cancel()
		_, _ = io.Copy(io.Discard, input) // any error is an end too
	}()
	return ctx, f, nil
}
