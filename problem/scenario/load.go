// Package scenario reads, writes, imports and generates scenarios.
package scenario

import (
	"compress/gzip"
	"encoding/csv"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"adalnet/problem"
)

// Files names the tables of a scenario.
type Files struct {
	Dir          string // holds nodes.csv and links.csv; "" is the current folder
	Nodes, Links string // paths that, if set, replace the tables in Dir
}

// Load reads the scenario in a folder.
func Load(dir string) (*problem.Network, error) { return Files{Dir: dir}.Load() }

// LoadFiles reads a scenario from a node table and a link table.
func LoadFiles(nodesPath, linksPath string) (*problem.Network, error) {
	return Files{Nodes: nodesPath, Links: linksPath}.Load()
}

// Load reads the whole scenario.
func (f Files) Load() (*problem.Network, error) { return f.load(nil) }

// LoadPart reads every node, but only the links that touch one of the named nodes.
func (f Files) LoadPart(ids []string) (*problem.Network, error) {
	return f.load(append([]string{}, ids...))
}

func (f Files) load(part []string) (*problem.Network, error) {
	nodeRows, err := readRows(f.Dir, f.Nodes, "nodes.csv")
	if err != nil {
		return nil, err
	}
	linkRows, err := readRows(f.Dir, f.Links, "links.csv")
	if err != nil {
		return nil, err
	}
	var nodes []problem.Node
	index := map[string]int{}
	for _, row := range nodeRows[1:] {
		number := func(name string) *float64 {
			if c := slices.Index(nodeRows[0], name); c >= 0 {
				if v, err := strconv.ParseFloat(row[c], 64); err == nil {
					return &v
				}
			}
			return nil
		}
		node := problem.Node{ID: strings.TrimPrefix(row[0], "'"), Role: problem.Role(row[1]), MaxRate: number("max_rate")}
		if rate := number("min_rate"); rate != nil {
			node.MinRate = *rate
		}
		if x, y := number("x"), number("y"); x != nil && y != nil {
			node.Position = &problem.Point{X: *x, Y: *y}
		}
		index[node.ID] = len(nodes)
		nodes = append(nodes, node)
	}
	var links []problem.Link
	for _, row := range linkRows[1:] {
		from, to := strings.TrimPrefix(row[0], "'"), strings.TrimPrefix(row[1], "'")
		if nodes[index[from]].Role == problem.Sink || part != nil && !slices.Contains(part, from) && !slices.Contains(part, to) {
			continue
		}
		link := problem.Link{From: index[from], To: index[to], Rates: make([]float64, len(row)-2)}
		for n := range link.Rates {
			if link.Rates[n], err = strconv.ParseFloat(row[n+2], 64); err != nil {
				return nil, problem.Invalidf("%v", err)
			}
		}
		links = append(links, link)
	}
	return problem.NewNetwork(nodes, links)
}

func readRows(dir, path, name string) ([][]string, error) {
	if path == "" {
		path = filepath.Join(dir, name)
		if _, err := os.Stat(path + ".gz"); err == nil {
			path += ".gz"
		}
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, problem.Invalidf("%v", err)
	}
	defer file.Close()
	var r io.Reader = file
	if strings.HasSuffix(path, ".gz") {
		if r, err = gzip.NewReader(file); err != nil {
			return nil, problem.Invalidf("%s: %v", path, err)
		}
	}
	rows, err := csv.NewReader(r).ReadAll()
	if err != nil || len(rows) == 0 {
		return nil, problem.Invalidf("%s: not a table: %v", path, err)
	}
	return rows, nil
}
