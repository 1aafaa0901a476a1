// Package tomlfile reads the TOML files that users write: fault plans and
// deployments. It is exported only because other top-level folders need it.
package tomlfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"reflect"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
	"golang.org/x/text/unicode/runenames"
)

// Read returns the text of a file of at most so many MiB, which is in UTF-8 or,
// after a byte-order mark, in UTF-16.
func Read(path string, maxMiB int) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // only read
	text, err := io.ReadAll(io.LimitReader(file, int64(maxMiB)<<20+1))
	if err != nil {
		return nil, err
	}
	if len(text) > maxMiB<<20 {
		return nil, fmt.Errorf("%s is larger than %d MiB", path, maxMiB)
	}
	text, _, err = transform.Bytes(unicode.BOMOverride(transform.Nop), text)
	return text, err
}

// Limits bound what [Decode] accepts.
type Limits struct {
	Format int            // the newest value of the key "format"
	Tables map[string]int // in each array, by its name
}

// Decode stores text in the struct that into points to, and refuses a key for which
// that has no field. Errors name path and line.
func Decode[T any](path string, text []byte, limits Limits, into *T) error {
	if bytes.IndexByte(text, 0) >= 0 {
		return fmt.Errorf("%s:1: %s", path, notUTF8)
	}
	d := document{path, text, limits, map[string]int{}}
	if err := d.checkFormat(); err != nil {
		return err
	}
	if err := d.checkKeys(reflect.TypeFor[T]()); err != nil {
		return err
	}
	err := toml.Unmarshal(text, into)
	if malformed, ok := errors.AsType[*toml.DecodeError](err); ok {
		line, _ := malformed.Position()
		return fmt.Errorf("%s:%d: %s", path, line, plainly(err))
	} else if err != nil {
		return fmt.Errorf("%s: %s", path, plainly(err))
	}
	return nil
}

const notUTF8 = "not UTF-8 text, nor UTF-16 with a byte-order mark; save it as UTF-8"

// plainly words a decoder's error without Go's names for the file's parts.
func plainly(err error) string {
	text := strings.TrimPrefix(err.Error(), "toml: ")
	if kind, ok := strings.CutPrefix(text, "cannot decode TOML "); ok {
		kind, _, _ = strings.Cut(kind, " into ")
		return "this key takes no " + kind + `; text and times have quotes, as in "5ms", lists have brackets, and numbers have neither`
	}
	return text
}

type document struct {
	path   string
	text   []byte
	limits Limits
	tables map[string]int // so far, by name
}

func (d document) errorf(at unstable.Range, format string, args ...any) error {
	line := 1 + bytes.Count(d.text[:at.Offset], []byte("\n"))
	return fmt.Errorf("%s:%d: %s", d.path, line, fmt.Sprintf(format, args...))
}

// checkFormat comes before other checks, since a newer file may fail any of them.
func (d document) checkFormat() error {
	var parser unstable.Parser
	for parser.Reset(d.text); parser.NextExpression() && parser.Expression().Kind == unstable.KeyValue; {
		key, value := parser.Expression().Key(), parser.Expression().Value()
		if key.Next(); !bytes.EqualFold(key.Node().Data, []byte("format")) || value.Kind != unstable.Integer {
			continue
		}
		if format, _ := strconv.ParseInt(string(value.Data), 0, 64); format > int64(d.limits.Format) {
			return d.errorf(key.Node().Raw, "format %d is newer than this adalnet, which reads format %d", format, d.limits.Format)
		}
	}
	return nil
}

// syntaxError explains why a parser stopped. The parser's own message takes the
// first byte of a character for the whole, as U+00C2 for a no-break space.
func (d document) syntaxError(parser *unstable.Parser) error {
	malformed, ok := errors.AsType[*unstable.ParserError](parser.Error())
	if !ok {
		return parser.Error()
	}
	at := parser.Range(malformed.Highlight)
	if bytes.HasPrefix(malformed.Highlight, []byte(`\`)) && len(malformed.Highlight) == 2 {
		escaped, _ := utf8.DecodeRune(d.text[at.Offset+1:])
		return d.errorf(at, `%q cannot follow a backslash; write a path in single quotes`, escaped)
	}
	switch r, size := utf8.DecodeRune(d.text[at.Offset:]); {
	case r == utf8.RuneError && size == 1:
		return d.errorf(at, notUTF8)
	case size > 1:
		return d.errorf(at, "unexpected %U (%s); outside plain quotes TOML takes only ASCII", r, strings.ToLower(runenames.Name(r)))
	}
	return d.errorf(at, "%s", malformed.Message)
}
