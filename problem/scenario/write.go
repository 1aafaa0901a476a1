package scenario

import (
	"compress/gzip"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"adalnet/problem"
	"adalnet/problem/atomicfile"
)

// Write stores a network in a folder, which it creates if need be. Numbers keep
// their full precision. A table that is there already is replaced, and stays
// gzipped if it was.
func Write(dir string, net *problem.Network) error {
	if err := os.MkdirAll(filepath.Clean(dir), 0o777); err != nil {
		return err
	}
	// Links go first: theirs is the large table, and so the write that may fail.
	if err := writeTable(filepath.Join(dir, "links.csv"), net, writeLinks); err != nil {
		return err
	}
	return writeTable(filepath.Join(dir, "nodes.csv"), net, writeNodes)
}

// writeTable replaces both the plain and the gzipped file where both exist, so
// that no stale table stays behind.
func writeTable(path string, net *problem.Network, rows func(*CSVWriter, *problem.Network)) error {
	plain := func(w io.Writer) error {
		out := NewCSVWriter(w)
		rows(out, net)
		return out.Flush()
	}
	if exists(path + ".gz") {
		err := atomicfile.Write(path+".gz", func(w io.Writer) error {
			zipped := gzip.NewWriter(w)
			if err := plain(zipped); err != nil {
				return err
			}
			return zipped.Close()
		})
		if err != nil || !exists(path) {
			return err
		}
	}
	return atomicfile.Write(path, plain)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func writeNodes(out *CSVWriter, net *problem.Network) {
	capped := slices.ContainsFunc(net.Nodes, func(n problem.Node) bool { return n.MaxRate != nil })
	placed := slices.ContainsFunc(net.Nodes, func(n problem.Node) bool { return n.Position != nil })
	row := func(id, role, minRate, maxRate, x, y string) {
		cells := []string{id, role, minRate}
		if capped {
			cells = append(cells, maxRate)
		}
		if placed {
			cells = append(cells, x, y)
		}
		out.Row(cells...)
	}
	row("id", "role", "min_rate", "max_rate", "x", "y")
	for _, node := range net.Nodes {
		var minRate, maxRate, x, y string
		if node.Role == problem.Source || node.MinRate != 0 {
			minRate = formatNumber(node.MinRate)
		}
		if node.MaxRate != nil {
			maxRate = formatNumber(*node.MaxRate)
		}
		if node.Position != nil {
			x, y = formatNumber(node.Position.X), formatNumber(node.Position.Y)
		}
		row(node.ID, string(node.Role), minRate, maxRate, x, y)
	}
}

func writeLinks(out *CSVWriter, net *problem.Network) {
	header := []string{"from", "to"}
	for n := range net.Samples {
		header = append(header, "r"+strconv.Itoa(n+1))
	}
	out.Row(header...)
	var line []byte
	for _, link := range net.Links {
		line = append(appendCell(line[:0], net.Nodes[link.From].ID), ',')
		line = appendCell(line, net.Nodes[link.To].ID)
		for _, rate := range link.Rates {
			line = strconv.AppendFloat(append(line, ','), rate, 'g', -1, 64)
		}
		line = append(line, '\n')
		_, _ = out.w.Write(line) // Flush reports the error
	}
}

func formatNumber(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }
