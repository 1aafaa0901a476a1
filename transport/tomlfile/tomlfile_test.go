package tomlfile

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/pelletier/go-toml/v2"
	"golang.org/x/text/encoding/unicode"
)

type sample struct {
	Format int
	Free   map[string]any
	Item   []struct {
		Name  string `toml:"id,omitempty"`
		Rates map[string]float64
		Inner *struct{ On bool }
	}
	Skipped string `toml:"-"`
}

var limits = Limits{Format: 1, Tables: map[string]int{"item": 2 * maxKeys}}

func numbered(format string, count int) string {
	var text strings.Builder
	for i := range count {
		fmt.Fprintf(&text, format, i)
	}
	return text.String()
}

func TestErrorsNameLineAndCause(t *testing.T) {
	const noBreak = "unexpected U+00A0 (no-break space)"
	for text, want := range map[string]string{
		"new = 1\nformat = 2":                           ":2: format 2 is newer",
		"\nskipped = 'x'":                               `:2: unknown key "skipped"`,
		"[[item]]\nname = 'x'":                          `:2: unknown key "item.name"`,
		"[[item]]\n[item.inner]\noff = 1":               `:3: unknown key "item.inner.off"`,
		"item = [{},\n{inner.off = 1}]":                 `:2: unknown key "item.inner.off"`,
		"[free.a]\nb = 1":                               `:2: unknown key "free.a.b"`,
		"[other]":                                       `:1: unknown key "other"`,
		"format = '1'":                                  ":1: this key takes no string",
		"format = 1\nformat = 1":                        ":2: key format is already defined",
		"format = ":                                     ":1: ",
		"format\u00a0= 1":                               ":1: " + noBreak,
		"format =\u00a01":                               ":1: " + noBreak,
		"format = 1\u00a0":                              ":1: " + noBreak,
		"\n\u00a0format = 1":                            ":2: " + noBreak,
		"[[item\u00a0]]":                                ":1: " + noBreak,
		"free = {a = [1,\u00a02]}":                      ":1: " + noBreak,
		"free = {a = 1\u00a0}":                          ":1: " + noBreak,
		"[[item]]\nid = “a”":                            ":2: unexpected U+201C (left double quotation mark)",
		"[[item]]\nid = \"C:\\été\"":                    ":2: 'é' cannot follow a backslash",
		"[[item]]\nid = 'caf\xe9'":                      ":2: not UTF-8",
		strings.Repeat("[[item]]\n", 1e4):               ":1: a file has at most 2048 [[item]] tables",
		"\nITEM = [" + strings.Repeat("{},", 1e4) + "]": ":2: a file has at most 2048 [[item]] tables",
		"f\x00o\x00":                                    ":1: not UTF-8",
		numbered("k%d = 1\n", 1e5):                      `:1: unknown key "k0"`,
		"[free]\n" + numbered("k%d = 1\n", 1e5):         `:1026: "free" has more than 1024 keys`,
		numbered("[free.k%d]\n", 1e5):                   `:1025: "free" has more than 1024 keys`,
	} {
		if err := Decode("f.toml", []byte(text), limits, new(sample)); err == nil || !strings.HasPrefix(err.Error(), "f.toml"+want) {
			t.Errorf("%.40q: got %v, want %q", text, err, want)
		}
	}
}

func TestEachElementOfAnArrayHasItsOwnLimit(t *testing.T) {
	for _, text := range []string{numbered("[[item]]\nrates.k%d = 1\n", 2*maxKeys), "item = [" + numbered("{rates = {k%d = 1}},", 2*maxKeys) + "]"} {
		var got sample
		if err := Decode("f.toml", []byte(text), limits, &got); err != nil || len(got.Item) != 2*maxKeys {
			t.Errorf("%.40q: %d items, %v", text, len(got.Item), err)
		}
	}
}

func TestReadDecodesWhatWindowsSaves(t *testing.T) {
	const text = "id = 'узел\u00a01'\r\n"
	little, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	big, _ := unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().String(text)
	path := filepath.Join(t.TempDir(), "f.toml")
	for _, saved := range []string{text, "\ufeff" + text, little, big} {
		if err := os.WriteFile(path, []byte(saved), 0o600); err != nil {
			t.Fatal(err)
		}
		if got, err := Read(path, 1); err != nil || string(got) != text {
			t.Errorf("%q reads as %q: %v", saved, got, err)
		}
	}
}

// FuzzDecode holds Decode to the library's strict mode.
func FuzzDecode(f *testing.F) {
	f.Add("FORMAT = 1\n[[item]]\nid = 'a'\nrates = {b = 0.5}\n[item.inner]\non = true")
	f.Add("item = [{inner.on = true}, {'id' = \"\\u00a0\"}] # note")
	f.Fuzz(func(t *testing.T, text string) {
		var got, want sample
		err := Decode("f.toml", []byte(text), limits, &got)
		strict := toml.NewDecoder(strings.NewReader(text)).DisallowUnknownFields().Decode(&want)
		ownLimits := want.Format > 1 || want.Free != nil || len(want.Item) > maxKeys || strings.Contains(text, "nan")
		if err == nil && strict != nil || !ownLimits && strict == nil && (err != nil || !reflect.DeepEqual(got, want)) {
			t.Errorf("got %+v, %v; the library gives %+v, %v", got, err, want, strict)
		}
	})
}
