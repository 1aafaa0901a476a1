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
	name   string
	cmd    *exec.Cmd
	input  io.WriteCloser
	listen chan bool // says once whether the child got as far as listening
	ended  chan struct{}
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
	for _, name := range f.Started(Child) {
		c, err := f.spawn(name, args(name), stderr)
		if err != nil {
			stop()
			return nil, fmt.Errorf("starting process %s: %w", name, err)
		}
		children = append(children, c)
	}
	for _, c := range children {
		if !<-c.listen {
			stop()
			return nil, fmt.Errorf("process %s did not start", c.name)
		}
	}
	return stop, nil
}

func (f *File) spawn(name string, args []string, stderr io.Writer) (*child, error) {
	program, err := os.Executable()
	if err != nil {
		return nil, err
	}
	c := &child{name: name, cmd: exec.Command(program, args...), listen: make(chan bool, 1), ended: make(chan struct{})}
	c.cmd.Stderr = stderr
	if c.input, err = c.cmd.StdinPipe(); err != nil {
		return nil, err
	}
	output, err := c.cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := c.cmd.Start(); err != nil {
		return nil, err
	}
	_ = json.NewEncoder(c.input).Encode(f) // if the child is gone, it will not answer either
	go c.follow(output, stderr)
	return c, nil
}

// follow reports a child that fails, but leaves the run to stall or to drop its nodes.
func (c *child) follow(output io.Reader, stderr io.Writer) {
	defer close(c.ended)
	_, err := bufio.NewReader(output).ReadString('\n')
	c.listen <- err == nil
	if err := c.cmd.Wait(); err != nil {
		fmt.Fprintf(stderr, "adalnet: process %s ended: %v\n", c.name, err)
	}
}

func (c *child) stop() {
	_ = c.input.Close() // fails only if the child is gone
	kill := time.AfterFunc(farewell, func() { _ = c.cmd.Process.Kill() })
	<-c.ended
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
