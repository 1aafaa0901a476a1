package faults

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

// punctuation is what an id must be quoted for.
const punctuation = `,=@/+:" `

// defaultFading is what "fading" means without a value.
const defaultFading = 0.95

var errUnknown = errors.New("not one of drop, burst, fading, dup, reorder, corrupt, delay, jitter, partition, slow, crash, die, realtime")

// Parse reads a plan from faults between commas:
//
//	drop=0.3  burst=8  fading[=0.95]  dup=0.1  reorder=0.2  corrupt=0.01  delay=5ms  jitter=2ms
//	partition=s1+s2@40:200ms  slow=s3:5ms  crash=s3@40  die=s3@40  realtime
//
// Those of the first line may end in a scope: @a for messages from or to a, @a+b
// for those between a and b, and @a/b, @a/ or @/b for one direction. An id with
// spaces or any of ,=@/+:" is written in double quotes, as in Go.
func Parse(text string) (Plan, error) {
	p := parser{given: map[setting]bool{}, noises: map[Scope]int{}}
	if strings.TrimSpace(text) == "" {
		return Plan{}, nil
	}
	for _, item := range split(text, ',') {
		if err := p.item(strings.TrimSpace(item)); err != nil {
			return Plan{}, fmt.Errorf("%.80q: %w", item, err)
		}
	}
	return p.Plan, p.validate(anyID)
}

type parser struct {
	Plan
	given  map[setting]bool
	noises map[Scope]int // indices in Noise
}

type setting struct {
	Scope
	key string
}

func (p *parser) item(text string) error {
	head, tail, hasTail := cut(text, '@')
	key, value, _ := cut(head, '=')
	switch key {
	case "realtime":
		p.RealTime = true
		return expect(text == key, "realtime")
	case "crash", "die":
		moments := &p.Crashes
		if key == "die" {
			moments = &p.Deaths
		}
		node, badID := parseID(value)
		at, badAt := strconv.Atoi(tail)
		*moments = append(*moments, Moment{node, at})
		return cmp.Or(badID, expect(badAt == nil, key+"=NODE@ITERATION"))
	case "slow":
		id, by, _ := cut(value, ':')
		node, badID := parseID(id)
		d, badTime := time.ParseDuration(by)
		p.Slow = append(p.Slow, Slow{node, d})
		return cmp.Or(badID, expect(badTime == nil && !hasTail, "slow=NODE:TIME, as in slow=s3:5ms"))
	case "partition":
		return p.partition(value, tail)
	}
	scope, err := parseScope(tail)
	return cmp.Or(err, p.noise(setting{scope, key}, value), expect(!hasTail || scope != Scope{}, "a node after @"))
}

func (p *parser) partition(ids, when string) (err error) {
	var partition Partition
	for _, id := range split(ids, '+') {
		node, badID := parseID(id)
		partition.Nodes, err = append(partition.Nodes, node), cmp.Or(err, badID)
	}
	at, length, heals := strings.Cut(when, ":")
	var badAt, badTime error
	if partition.At, badAt = strconv.Atoi(at); heals {
		partition.For, badTime = time.ParseDuration(length)
	}
	p.Partitions = append(p.Partitions, partition)
	return cmp.Or(err, expect(badAt == nil && badTime == nil && heals == (partition.For != 0),
		"partition=NODE+NODE@ITERATION:TIME, with a time above 0, or none if it never heals"))
}

func (p *parser) noise(s setting, value string) (err error) {
	if p.given[s] {
		return errors.New("given twice")
	}
	p.given[s] = true
	if _, known := p.noises[s.Scope]; !known {
		p.noises[s.Scope], p.Noise = len(p.Noise), append(p.Noise, Noise{Scope: s.Scope})
	}
	n := &p.Noise[p.noises[s.Scope]]
	if s.key == "fading" && value == "" {
		n.Fading = defaultFading
		return nil
	}
	for _, f := range n.fields() {
		switch {
		case f.key != s.key:
		case f.number != nil:
			*f.number, err = strconv.ParseFloat(value, 64)
			return expect(err == nil, "a number after "+s.key+"=")
		default:
			*f.time, err = time.ParseDuration(value)
			return expect(err == nil, "a time with its unit, as in "+s.key+"=5ms")
		}
	}
	return errUnknown
}

// field is one of a noise's numbers or times.
type field struct {
	key    string
	number *float64
	time   *time.Duration
}

func (n *Noise) fields() []field {
	return []field{
		{"drop", &n.Drop, nil}, {"burst", &n.Burst, nil}, {"dup", &n.Duplicate, nil}, {"reorder", &n.Reorder, nil},
		{"corrupt", &n.Corrupt, nil}, {"delay", nil, &n.Delay}, {"jitter", nil, &n.Jitter}, {"fading", &n.Fading, nil},
	}
}

func parseScope(text string) (s Scope, err error) {
	from, to, directed := cut(text, '/')
	if !directed {
		from, to, _ = cut(text, '+')
	}
	var badTo error
	s.From, err = parseID(from)
	s.To, badTo = parseID(to)
	s.Both = !directed && s != Scope{}
	return s, cmp.Or(err, badTo)
}

func parseID(text string) (string, error) {
	if !strings.HasPrefix(text, `"`) {
		return text, expect(!strings.ContainsAny(text, punctuation), "an id with spaces or punctuation in double quotes")
	}
	id, err := strconv.Unquote(text)
	return id, expect(err == nil, "an id between two double quotes")
}

func expect(ok bool, what string) error {
	if ok {
		return nil
	}
	return errors.New("expected " + what)
}

// cut is strings.Cut for a separator outside double quotes.
func cut(text string, separator byte) (before, after string, found bool) {
	quoted := false
	for i := 0; i < len(text); i++ {
		switch {
		case quoted && text[i] == '\\':
			i++
		case text[i] == '"':
			quoted = !quoted
		case !quoted && text[i] == separator:
			return text[:i], text[i+1:], true
		}
	}
	return text, "", false
}

func split(text string, separator byte) (parts []string) {
	for more := true; more; {
		var part string
		part, text, more = cut(text, separator)
		parts = append(parts, part)
	}
	return parts
}

// String returns the plan as [Parse] reads it.
func (p Plan) String() string {
	var items []string
	for _, n := range p.Noise {
		items = append(items, n.items()...)
	}
	for _, partition := range p.Partitions {
		ids := slices.Clone(partition.Nodes)
		for i := range ids {
			ids[i] = quote(ids[i])
		}
		item := fmt.Sprintf("partition=%s@%d", strings.Join(ids, "+"), partition.At)
		if partition.For != 0 {
			item += ":" + partition.For.String()
		}
		items = append(items, item)
	}
	for _, slow := range p.Slow {
		items = append(items, fmt.Sprintf("slow=%s:%v", quote(slow.Node), slow.By))
	}
	for _, crash := range p.Crashes {
		items = append(items, fmt.Sprintf("crash=%s@%d", quote(crash.Node), crash.At))
	}
	for _, death := range p.Deaths {
		items = append(items, fmt.Sprintf("die=%s@%d", quote(death.Node), death.At))
	}
	if p.RealTime {
		items = append(items, "realtime")
	}
	return strings.Join(items, ",")
}

func (n Noise) items() (items []string) {
	scope := n.suffix()
	for _, f := range n.fields() {
		if f.number != nil && *f.number != 0 {
			items = append(items, fmt.Sprintf("%s=%v%s", f.key, *f.number, scope))
		} else if f.time != nil && *f.time != 0 {
			items = append(items, fmt.Sprintf("%s=%v%s", f.key, *f.time, scope))
		}
	}
	return items
}

func (s Scope) suffix() string {
	switch {
	case s.From == "" && s.To == "":
		return ""
	case s.Both && s.To == "":
		return "@" + quote(s.From)
	case s.Both:
		return "@" + quote(s.From) + "+" + quote(s.To)
	}
	return "@" + quote(s.From) + "/" + quote(s.To)
}

func quote(id string) string {
	if quoted := strconv.Quote(id); strings.ContainsAny(id, punctuation) || quoted != `"`+id+`"` {
		return quoted
	}
	return id
}
