package deploy

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/pelletier/go-toml/v2"

	"adalnet/cmd/adalnet/internal/partition"
	"adalnet/problem"
	"adalnet/problem/atomicfile"
	"adalnet/problem/scenario"
)

// KeyName is what [Plan.Write] calls the shared key.
const KeyName = "run.key"

// Write stores the deployment in dir, with a new key if it names one. Each
// process that the user starts gets a folder with all that it needs: the same
// files, the node table and its own links.
func (p *Plan) Write(dir string) error {
	key := rand.Text() + rand.Text() + "\n"
	for _, name := range p.Started(Manual) {
		own := p.index(name)
		links := slices.DeleteFunc(slices.Clone(p.net.Links), func(l problem.Link) bool { return p.host[l.From] != own && p.host[l.To] != own })
		part, err := problem.NewNetwork(p.net.Nodes, links)
		if err != nil {
			return err
		}
		folder := filepath.Join(dir, name)
		if err := errors.Join(scenario.Write(folder, part), p.writeShared(folder, key)); err != nil {
			return err
		}
	}
	return p.writeShared(dir, key)
}

func (f *File) writeShared(dir, key string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	if f.KeyFile != "" {
		if err := writeSecret(filepath.Join(dir, f.KeyFile), key); err != nil {
			return err
		}
	}
	return atomicfile.Write(filepath.Join(dir, FileName), func(w io.Writer) error {
		fmt.Fprintln(w, "# An adalnet deployment. Every host needs the same copy; see docs/deploy.md.")
		return toml.NewEncoder(w).Encode(f)
	})
}

// writeSecret makes the file private before it has content, since an atomic
// write keeps a file's mode.
func writeSecret(path, content string) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	if err := errors.Join(file.Chmod(0o600), file.Close()); err != nil {
		return err
	}
	return atomicfile.WriteBytes(path, []byte(content))
}

// Cut counts the links whose ends are in different processes.
func (p *Plan) Cut() int { return partition.Cut(p.net, p.host) }
