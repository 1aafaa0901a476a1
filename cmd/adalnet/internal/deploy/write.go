package deploy

import (
	"crypto/rand"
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
// files, the node table and its own links. If it fails, an earlier deployment stays whole.
func (p *Plan) Write(dir string) error {
	key := rand.Text() + rand.Text() + "\n"
	var made []string
	err := atomicfile.WriteAll(func(b *atomicfile.Batch) error {
		for _, name := range append([]string{""}, p.Started(Manual)...) {
			folder := filepath.Join(dir, name)
			if _, err := os.Lstat(folder); err != nil {
				made = append(made, folder)
			}
			if err := p.writeFolder(b, folder, name, key); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		for _, folder := range slices.Backward(made) {
			_ = os.Remove(folder) // only if empty; it would make the next try need --force
		}
	}
	return err
}

// writeFolder writes what all hosts share, and the tables of the process if one is named.
func (p *Plan) writeFolder(b *atomicfile.Batch, dir, process, key string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return err
	}
	if p.KeyFile != "" {
		if err := b.WritePrivate(filepath.Join(dir, p.KeyFile), func(w io.Writer) error {
			_, err := io.WriteString(w, key)
			return err
		}); err != nil {
			return err
		}
	}
	err := b.Write(filepath.Join(dir, FileName), func(w io.Writer) error {
		fmt.Fprintln(w, "# An adalnet deployment. Every host needs the same copy; see docs/deploy.md.")
		return toml.NewEncoder(w).Encode(p.File)
	})
	if err != nil || process == "" {
		return err
	}
	own := p.index(process)
	links := slices.DeleteFunc(slices.Clone(p.net.Links), func(l problem.Link) bool { return p.host[l.From] != own && p.host[l.To] != own })
	part, err := problem.NewNetwork(p.net.Nodes, links)
	if err != nil {
		return err
	}
	return scenario.WriteIn(b, dir, part)
}

// Cut counts the links whose ends are in different processes.
func (p *Plan) Cut() int { return partition.Cut(p.net, p.host) }
