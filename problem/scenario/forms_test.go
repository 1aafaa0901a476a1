package scenario_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"

	"adalnet/problem"
	"adalnet/problem/scenario"
	"adalnet/problem/scenario/trace"
)

// The clean tables that are saved again in every form.
const (
	cleanNodes = "id,role,min_rate,max_rate,x,y\nKüche,source,0.15,,0.5,-12.25\ns2,source,0,0.75,10,0\nap1,sink,,,20,3\n"
	cleanLinks = "from,to,r1,r2,r3\nKüche,s2,0.91,0.573,0.12\ns2,ap1,1,0.97,0.99\nKüche,ap1,0,0.125,0.5\n"
	cleanLog   = "time,sender,receiver,pdr\n" +
		"2024-03-14 10:00:00,Küche,ap1,0.573\n2024-03-14 10:00:10,s2,ap1,0.5\n" +
		"2024-03-14 10:01:10,s2,ap1,1\n2024-03-14 10:02:00,Küche,ap1,0.125\n2024-03-14 10:02:10,s2,ap1,0.75\n"
)

type resave func(text string) string

func replacing(pairs ...string) resave { return strings.NewReplacer(pairs...).Replace }

func encodedAs(e encoding.Encoding) resave {
	return func(text string) string { return must(e.NewEncoder().String(text)) }
}

func then(steps ...resave) resave {
	return func(text string) string {
		for _, step := range steps {
			text = step(text)
		}
		return text
	}
}

func eachRow(change func(row int, cells []string) []string) resave {
	return func(text string) string {
		var out strings.Builder
		for row, line := range strings.Split(strings.TrimSuffix(text, "\n"), "\n") {
			out.WriteString(strings.Join(change(row, strings.Split(line, ",")), ",") + "\n")
		}
		return out.String()
	}
}

func eachCell(change func(row int, cell string) string) resave {
	return eachRow(func(row int, cells []string) []string {
		for c := range cells {
			cells[c] = change(row, cells[c])
		}
		return cells
	})
}

func eachNumber(format func(v float64) string) resave {
	return eachCell(func(_ int, cell string) string {
		if v, err := strconv.ParseFloat(cell, 64); err == nil {
			return format(v)
		}
		return cell
	})
}

func header(change func(string) string) resave {
	return func(text string) string {
		first, rest, _ := strings.Cut(text, "\n")
		return change(first) + "\n" + rest
	}
}

func around(before, after string) resave {
	return func(text string) string { return before + text + after }
}

func gzipped(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	must(w.Write([]byte(text)))
	must(0, w.Close())
	return out.String()
}

func forms() map[string]resave {
	quoted := eachCell(func(_ int, cell string) string { return `"` + cell + `"` })
	percent := eachNumber(func(v float64) string { return fmt.Sprintf("%.10g%%", 100*v) })
	german, tabs, crlf := replacing(",", ";", ".", ","), replacing(",", "\t"), replacing("\n", "\r\n")
	utf16 := encodedAs(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM))
	return map[string]resave{
		"BOM":                   around("\ufeff", ""),
		"BOM before a quote":    then(quoted, around("\ufeff", "")),
		"UTF-16":                utf16,
		"UTF-16 big-endian":     encodedAs(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
		"UTF-16 without BOM":    encodedAs(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
		"UTF-32":                encodedAs(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)),
		"Windows-1252":          encodedAs(charmap.Windows1252),
		"separate accents":      norm.NFD.String,
		"gzip":                  gzipped,
		"gzip in two members":   func(text string) string { return gzipped(text[:40]) + gzipped(text[40:]) },
		"gzipped UTF-16":        then(utf16, gzipped),
		"CRLF":                  crlf,
		"CR":                    replacing("\n", "\r"),
		"mixed line ends":       header(around("", "\r")),
		"no last line end":      strings.TrimSpace,
		"DOS end of file":       then(crlf, around("", "\x1a")),
		"semicolons":            replacing(",", ";"),
		"decimal commas":        german,
		"quoted decimal commas": then(quoted, replacing(".", ",")),
		"tabs":                  tabs,
		"bars":                  replacing(",", "|"),
		"Excel's Unicode text":  then(tabs, crlf, utf16),
		"German Excel":          then(percent, german, replacing("%", "\u00a0%"), crlf, encodedAs(charmap.Windows1252)),
		"separator line":        then(german, around("sep=;\n", "")),
		"quotes":                quoted,
		"quotes and tabs":       then(quoted, tabs),
		"stray spaces":          eachCell(func(_ int, cell string) string { return "  " + cell + " " }),
		"spaces around quotes":  then(quoted, replacing(",", " , ")),
		"spaces inside quotes":  then(quoted, replacing(`,"`, `," `)),
		"no-break spaces":       replacing("ap1", "ap1\u00a0", "0.5", "\u00a00.5"),
		"upper-case header":     header(strings.ToUpper),
		"spaces in names":       header(replacing("_", " ")),
		"units in names":        header(replacing(",x,y", ",x (m),y [m]")),
		"commented header":      header(around("# ", "")),
		"columns reversed":      eachRow(func(_ int, cells []string) []string { slices.Reverse(cells); return cells }),
		"extra column": eachRow(func(row int, cells []string) []string {
			return slices.Insert(cells, 2, `"note, `+strings.Repeat("a\n", row)+`"`)
		}),
		"index column": eachRow(func(row int, cells []string) []string {
			return slices.Insert(cells, 0, strings.TrimLeft(strconv.Itoa(row), "0"))
		}),
		"empty last column":     replacing("\n", ",\n"),
		"title":                 around("Links from sender to receiver, by id and role\n\n", ""),
		"title with a quote":    around("\"3 inch masts,,,\n,,,\n", ""),
		"empty rows":            replacing("\n", "\n\n , ,\n   \n"),
		"comments":              around("# made on Monday\n", "# the end\n"),
		"percent signs":         percent,
		"exponents":             eachNumber(func(v float64) string { return strconv.FormatFloat(v, 'E', 5, 64) }),
		"padded decimals":       eachNumber(func(v float64) string { return fmt.Sprintf("%+.20f", v) }),
		"no leading zero":       replacing(",0.", ",."),
		"typographic minus":     replacing(",-", ",−"),
		"AP for sink":           replacing("sink", "AP"),
		"access point for sink": replacing("sink", "Access Point", "source", "SOURCE"),
	}
}

func TestEveryFormGivesTheSameNetwork(t *testing.T) {
	readers := []struct {
		name, clean string
		read        func(t *testing.T, text string) (*problem.Network, error)
	}{
		{"nodes", cleanNodes, func(t *testing.T, text string) (*problem.Network, error) {
			return scenario.Load(folder(t, text, cleanLinks))
		}},
		{"links", cleanLinks, func(t *testing.T, text string) (*problem.Network, error) {
			return scenario.Load(folder(t, cleanNodes, text))
		}},
		{"log", cleanLog, importLog},
	}
	for _, reader := range readers {
		want := must(reader.read(t, reader.clean))
		for name, resave := range forms() {
			t.Run(reader.name+"/"+name, func(t *testing.T) {
				text := resave(reader.clean)
				if got, err := reader.read(t, text); err != nil || !reflect.DeepEqual(got, want) {
					t.Errorf("%q\ngave %+v, %v\nwant %+v", text, got, err, want)
				}
			})
		}
	}
}

func TestEverySpellingOfDatesGivesTheSameNetwork(t *testing.T) {
	want := must(importLog(t, cleanLog))
	if rates := want.Links[0].Rates; !slices.Equal(rates, []float64{0.573, 0, 0.125}) {
		t.Fatalf("the clean log gave %v", rates)
	}
	stamp := regexp.MustCompile(`2024-03-14 (\d\d):(\d\d):(\d\d)`)
	for _, spelling := range []string{
		"2024-03-14T$1:$2:${3}Z", "14/03/2024 $1:$2:$3", "3/14/24 $1:$2:$3 AM", "14.03.2024 $1:$2:$3",
		"14 Mar 2024 $1:$2:$3", "$1:$2:$3", "3/14/2024 $1:$2", "2024-03-14_$1.$2.$3",
	} {
		if got, err := importLog(t, stamp.ReplaceAllString(cleanLog, spelling)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s gave %+v, %v", spelling, got, err)
		}
	}
}

func importLog(t *testing.T, text string) (*problem.Network, error) {
	imported, err := trace.Import(trace.Options{Sinks: []string{"ap1"}}, file(t, t.TempDir(), "log.csv", text))
	if err != nil {
		return nil, err
	}
	return imported.Network, nil
}
