package faults

import (
	"bytes"
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/pelletier/go-toml/v2/unstable"

	"adalnet/transport/tomlfile"
)

// fileFormat is the version of the files that [Load] reads.
const fileFormat = 1

const maxFileMiB = 1

var fileLimits = tomlfile.Limits{Format: fileFormat, Tables: map[string]int{
	"noise": mostNoises, "partition": mostFaults, "slow": mostFaults, "crash": mostFaults, "die": mostFaults,
}}

// file is a plan in TOML.
type file struct {
	Format   int
	RealTime bool
	Noise    []struct {
		From, To                                   string
		Both                                       bool
		Drop, Burst, Fading, Dup, Reorder, Corrupt float64
		Delay, Jitter                              *string
	}
	Partition []struct {
		Nodes []string
		At    *int
		For   *string
	}
	Slow []struct {
		Node string
		By   *string
	}
	Crash, Die []fileMoment
}

type fileMoment struct {
	Node string
	At   *int
}

// Load reads a plan from a TOML file, which has "format = 1" and a table for each
// fault: [[noise]], [[partition]], [[slow]], [[crash]] or [[die]]. Errors name the
// file and the line, as do those that [NewInjector] later finds in the plan.
func Load(path string) (Plan, error) {
	text, err := tomlfile.Read(path, maxFileMiB)
	if err != nil {
		return Plan{}, err
	}
	var f file
	if err := tomlfile.Decode(path, text, fileLimits, &f); err != nil {
		return Plan{}, err
	}
	from := locate(path, text)
	if f.Format != fileFormat {
		return Plan{}, fmt.Errorf("%sa file of faults must begin with format = %d", from.place("", 0, "format"), fileFormat)
	}
	return f.plan(from)
}

func (f *file) plan(from source) (Plan, error) {
	p := Plan{RealTime: f.RealTime, source: from}
	var err error
	duration := func(table string, index int, key string, text *string) time.Duration {
		if text == nil {
			return 0
		}
		d, bad := time.ParseDuration(*text)
		if bad != nil || d == 0 && key == "for" {
			err = cmp.Or(err, entry{&p, table, index}.errorf(key, `%s must be a time above 0 with its unit, as in "5ms", not %.80q`, key, *text))
		}
		return d
	}
	for i, n := range f.Noise {
		p.Noise = append(p.Noise, Noise{
			Scope: Scope{n.From, n.To, n.Both}, Drop: n.Drop, Burst: n.Burst, Fading: n.Fading,
			Duplicate: n.Dup, Reorder: n.Reorder, Corrupt: n.Corrupt,
			Delay: duration("noise", i, "delay", n.Delay), Jitter: duration("noise", i, "jitter", n.Jitter),
		})
	}
	for i, partition := range f.Partition {
		p.Partitions = append(p.Partitions, Partition{partition.Nodes, required(partition.At), duration("partition", i, "for", partition.For)})
	}
	for i, slow := range f.Slow {
		p.Slow = append(p.Slow, Slow{slow.Node, duration("slow", i, "by", slow.By)})
	}
	for _, crash := range f.Crash {
		p.Crashes = append(p.Crashes, Moment{crash.Node, required(crash.At)})
	}
	for _, death := range f.Die {
		p.Deaths = append(p.Deaths, Moment{death.Node, required(death.At)})
	}
	return p, cmp.Or(err, p.validate(anyID))
}

// required turns a missing iteration into one that is refused.
func required(at *int) int {
	if at == nil {
		return -1
	}
	return *at
}

// source says where in a file the parts of a plan stand. It is zero for other plans.
type source struct {
	path  string
	lines map[location]int
}

// location is a key of the index-th table of a name, or with key "" its header.
type location struct {
	table string
	index int
	key   string
}

func locate(path string, text []byte) source {
	s := source{path, map[location]int{}}
	var parser unstable.Parser
	parser.Reset(text)
	tables, at := map[string]int{}, location{}
	for line, counted := 1, uint32(0); parser.NextExpression(); {
		keys := parser.Expression().Key()
		keys.Next()
		name, offset := strings.ToLower(string(keys.Node().Data)), keys.Node().Raw.Offset
		line, counted = line+bytes.Count(text[counted:offset], []byte("\n")), offset
		if at.key = name; parser.Expression().Kind != unstable.KeyValue {
			at = location{table: name, index: tables[name]}
			tables[name]++
		}
		s.lines[at] = line
	}
	return s
}

// place returns the prefix of an error about a key.
func (s source) place(table string, index int, key string) string {
	if s.path == "" {
		return ""
	}
	line := cmp.Or(s.lines[location{table, index, key}], s.lines[location{table, index, ""}], s.lines[location{key: table}], 1)
	return fmt.Sprintf("%s:%d: ", s.path, line)
}
