package atomicfile

import (
	"crypto/rand"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
)

// temporaries are the files of the writes that are under way.
var temporaries = struct {
	sync.Mutex
	paths map[string]bool
}{paths: map[string]bool{}}

func createTemporary(dir string, mode fs.FileMode) (*os.File, error) {
	temporaries.Lock()
	defer temporaries.Unlock()
	path := filepath.Join(dir, ".adalnet-"+rand.Text()[:10]+".tmp")
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err == nil {
		temporaries.paths[path] = true
	}
	return file, err
}

func removeTemporary(path string) {
	temporaries.Lock()
	defer temporaries.Unlock()
	delete(temporaries.paths, path)
	_ = os.Remove(path) // the write's own error is the one to report
}

// Abandon is for a program that must end while it may be writing. It removes what
// unfinished writes have made, so that their old files stay, and calls exit before any
// other write can begin or finish.
func Abandon(exit func()) {
	temporaries.Lock()
	defer temporaries.Unlock()
	for path := range temporaries.paths {
		_ = os.Remove(path) // a failure only costs space
	}
	exit()
}
