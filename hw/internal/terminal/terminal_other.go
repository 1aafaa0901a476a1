//go:build !unix

package terminal

import (
	"errors"
	"os"
)

func interruptible(*os.File) (*os.File, error) { return nil, errors.ErrUnsupported }
