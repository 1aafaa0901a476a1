package coin

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"time"
	"unicode"
)

// grace is how long an interrupted solver may take to write what it has.
const grace = 700 * time.Millisecond

// program is the name of a solver's executable.
type program string

const (
	clp program = "clp"
	cbc program = "cbc"
)

// Installed returns an error that says what to install if CLP is missing, or
// CBC if integers are needed. It wraps [exec.ErrNotFound].
func Installed(integers bool) error {
	if _, err := clp.path(); err != nil || !integers {
		return err
	}
	_, err := cbc.path()
	return err
}

func (p program) path() (string, error) {
	path, err := exec.LookPath(string(p))
	if err != nil {
		return "", fmt.Errorf("COIN-OR's %[1]s is needed (on Debian or Ubuntu: apt install coinor-%[1]s): %w", p, err)
	}
	return path, nil
}

// run runs the solver in dir and returns its log. When ctx ends, the solver is
// interrupted, and killed if it does not end soon.
func (p program) run(ctx context.Context, dir string, args []string) (string, error) {
	path, err := p.path()
	if err != nil {
		return "", err
	}
	cmd := exec.CommandContext(ctx, path, args...)
	cmd.Dir, cmd.SysProcAttr, cmd.WaitDelay = dir, tiedToParent(), grace
	cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) }
	runtime.LockOSThread() // the tie is to the thread that starts the child
	defer runtime.UnlockOSThread()
	log, err := cmd.CombinedOutput()
	if err != nil {
		err = p.failure(fmt.Sprintf("crashed (%v)", err), string(log))
	}
	return string(log), err
}

// failure keeps to one line, since it may become a note in a result.
func (p program) failure(what, log string) error {
	const shown = 5
	lines := strings.FieldsFunc(log, unicode.IsControl)
	if len(lines) == 0 {
		return fmt.Errorf("%s %s", p, what)
	}
	return fmt.Errorf("%s %s; its log ends: %s", p, what, strings.Join(lines[max(0, len(lines)-shown):], " | "))
}
