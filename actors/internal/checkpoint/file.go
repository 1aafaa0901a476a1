// Package checkpoint keeps a process's part of a run on disk.
package checkpoint

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/vmihailenco/msgpack/v5"

	"adalnet/actors/internal/protocol"
	"adalnet/problem"
	"adalnet/problem/atomicfile"
)

// A file is magic, the format version in two bytes, the identity of the run, the
// content in msgpack, and the SHA-256 of all that.
const (
	fileName = "state.ckpt"
	magic    = "adalnet checkpoint\n"
	format   = 1
	largest  = 1<<31 - 1 // bytes
)

// Identity digests the problem, the settings and which nodes a process hosts.
type Identity [sha256.Size]byte

// Content is the state of a process between two legs.
type Content struct {
	Monitor []byte               // a monitor.State in msgpack; nil in other processes
	Nodes   []*protocol.Snapshot // of the hosted nodes, in order; nil for one that has not begun
}

func write(dir string, identity Identity, content Content) error {
	body, err := msgpack.Marshal(&content)
	if err != nil {
		return err
	}
	data := slices.Concat(binary.BigEndian.AppendUint16([]byte(magic), format), identity[:], body)
	sum := sha256.Sum256(data)
	return atomicfile.WriteBytes(filepath.Join(dir, fileName), append(data, sum[:]...))
}

// Read returns the content saved in dir, or nil if there is none.
func Read(dir string, identity Identity) (*Content, error) {
	path := filepath.Join(dir, fileName)
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, nil
	case err != nil:
		return nil, problem.Invalidf("%v", err)
	case !info.Mode().IsRegular() || info.Size() > largest:
		return nil, problem.Invalidf("%s: not a checkpoint, which is a file below 2 GiB", path)
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, problem.Invalidf("%v", err)
	}
	rest, isCheckpoint := bytes.CutPrefix(data, []byte(magic))
	if !isCheckpoint {
		return nil, problem.Invalidf("%s: not a checkpoint, or damaged at its start", path)
	}
	end := len(data) - sha256.Size
	if len(rest) < 2+2*sha256.Size || sha256.Sum256(data[:end]) != [sha256.Size]byte(data[end:]) {
		return nil, problem.Invalidf("%s: the checkpoint is damaged: its checksum does not match", path)
	}
	if version := binary.BigEndian.Uint16(rest); version != format {
		return nil, problem.Invalidf("%s: the checkpoint has format %d, and this adalnet reads format %d", path, version, format)
	}
	if Identity(rest[2:]) != identity {
		return nil, problem.Invalidf("%s: the checkpoint is of another problem: the scenario, the settings or the hosted nodes differ", path)
	}
	var content Content
	if err := msgpack.Unmarshal(rest[2+sha256.Size:len(rest)-sha256.Size], &content); err != nil {
		return nil, problem.Invalidf("%s: the checkpoint cannot be decoded: %v", path, err)
	}
	return &content, nil
}
