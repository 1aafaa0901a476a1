package scenario_test

import (
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"go.uber.org/goleak"
	"golang.org/x/text/encoding/charmap"
	"pgregory.net/rapid"

	"adalnet/problem"
	"adalnet/problem/problemtest"
	"adalnet/problem/scenario"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

func file(tb testing.TB, dir, name, text string) string {
	tb.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		tb.Fatal(err)
	}
	return path
}

func folder(tb testing.TB, nodes, links string) string {
	tb.Helper()
	dir := tb.TempDir()
	file(tb, dir, "nodes.csv", nodes)
	file(tb, dir, "links.csv", links)
	return dir
}

func requireInvalid(t *testing.T, err error, parts ...string) {
	t.Helper()
	if !errors.Is(err, problem.ErrInvalid) {
		t.Fatalf("got %v, want an error that wraps ErrInvalid", err)
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("%q lacks %q", err, part)
		}
	}
}

func TestLoadGivesEveryValue(t *testing.T) {
	want := must(problem.NewNetwork([]problem.Node{
		{ID: "Küche", Role: problem.Source, MinRate: 0.15, Position: &problem.Point{X: 0.5, Y: -12.25}},
		{ID: "s2", Role: problem.Source, MaxRate: new(0.75), Position: &problem.Point{X: 10}},
		{ID: "ap1", Role: problem.Sink, Position: &problem.Point{X: 20, Y: 3}},
	}, []problem.Link{
		{From: 0, To: 1, Rates: []float64{0.91, 0.573, 0.12}},
		{From: 1, To: 2, Rates: []float64{1, 0.97, 0.99}},
		{From: 0, To: 2, Rates: []float64{0, 0.125, 0.5}},
	}))
	if got := must(scenario.Load(folder(t, cleanNodes, cleanLinks))); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
}

const (
	twoSources = "id,role,min_rate\na,source,0.1\nb,source,0\nz,sink,\n"
	linkHeader = "from,to,r1,r2\n"
)

func TestBadInputNamesFileLineAndCause(t *testing.T) {
	oneLink := linkHeader + "a,z,1,1\n"
	cyrillic := must(charmap.Windows1251.NewEncoder().String("Кухня"))
	for name, c := range map[string]struct{ nodes, links, where, cause string }{
		"unknown id":        {twoSources, oneLink + "a,q,1,1\n", "links.csv:3", `"q" is an unknown id`},
		"id in wrong case":  {twoSources, linkHeader + "A,z,1,1\n", "links.csv:2", "letter case matters"},
		"repeated id":       {twoSources + "a,sink,\n", oneLink, "nodes.csv:5", "also on line 2"},
		"empty id":          {twoSources + ",sink,\n", oneLink, "nodes.csv:5", "id is empty"},
		"long id":           {twoSources + strings.Repeat("x", 2000) + ",sink,\n", oneLink, "nodes.csv:5", "limit"},
		"repeated link":     {twoSources, oneLink + "\na,z,0,0\n", "links.csv:4", "also on line 2"},
		"loop":              {twoSources, linkHeader + "a,a,1,1\n", "links.csv:2", "itself"},
		"short row":         {twoSources, oneLink + "b,z,1\n", "links.csv:3", "3 cells, but the header has 4"},
		"long row":          {twoSources, oneLink + "b,z,0,5,1\n", "links.csv:3", "5 cells, but the header has 4"},
		"short node row":    {twoSources + "c,source\n", oneLink, "nodes.csv:5", "2 cells"},
		"shifted sink":      {"id,role,min_rate,x,y\nz,sink,20,0\n", oneLink, "nodes.csv:2", "4 cells"},
		"empty rate":        {twoSources, linkHeader + "a,z,,1\n", "links.csv:2", `"r1" is empty`},
		"rate above 1":      {twoSources, linkHeader + "a,z,1,1.01\n", "links.csv:2", `"r2": "1.01" is a rate outside [0, 1]`},
		"negative rate":     {twoSources, linkHeader + "a,z,-0.1,1\n", "links.csv:2", "outside [0, 1]"},
		"NaN":               {twoSources, linkHeader + "a,z,NaN,1\n", "links.csv:2", "not a finite number"},
		"NaN min rate":      {twoSources + "c,source,NaN\n", oneLink, "nodes.csv:5", "not a finite number"},
		"negative min rate": {twoSources + "c,source,-1\n", oneLink, "nodes.csv:5", "negative"},
		"unknown role":      {twoSources + "c,router,0\n", oneLink, "nodes.csv:5", "neither source nor sink"},
		"no sinks":          {"id,role,min_rate\na,source,0\n", oneLink, "nodes.csv:2", "no sinks"},
		"no sources":        {"id,role,min_rate\nz,sink,\n", oneLink, "nodes.csv:2", "no sources"},
		"misspelt column":   {"Site A\nid,role,minrte\n", oneLink, "nodes.csv:2", `no column "min_rate"`},
		"repeated column":   {"id,role,min_rate,ROLE\n", oneLink, "nodes.csv:1", `more than one column "role"`},
		"x without y":       {"id,role,min_rate,x\n", oneLink, "nodes.csv:1", "x and y"},
		"half a position":   {"id,role,min_rate,x,y\na,source,0,1,\n", oneLink, "nodes.csv:2", `"y" is empty`},
		"thousands or not":  {"id,role,min_rate,x,y\na,source,0,\"1,250\",0\n", oneLink, "nodes.csv:2", "thousands separator"},
		"no samples":        {twoSources, "from,to\na,z\n", "links.csv:1", "no samples"},
		"no header":         {twoSources, "a,z,1,1\n", "links.csv:1", `no column "from"`},
		"open quote":        {twoSources, oneLink + "\"b,z,1,1\na,b,1,1\n", "links.csv:3", "never closed"},
		"after a long cell": {"id,role,min_rate,note\na,source,0,\"x\r\ny\"\r\nb,hub,0,\n", oneLink, "nodes.csv:4", "hub"},
		"other code page":   {twoSources + cyrillic + ",sink,\n", oneLink, "nodes.csv:5", "save the file as UTF-8"},
		"empty file":        {twoSources, "\n", "links.csv", "empty"},
		"workbook":          {"PK\x03\x04....", oneLink, "nodes.csv", "save or unpack it as CSV"},
		"cut gzip":          {twoSources, gzipped(cleanLinks)[:20], "links.csv", "cut short"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := scenario.Load(folder(t, c.nodes, c.links))
			requireInvalid(t, err, c.where+":", c.cause)
		})
	}
}

func TestOddButValidInput(t *testing.T) {
	for name, c := range map[string]struct {
		nodes, links   string
		count, samples int
	}{
		"one source, one sample": {"id,role,min_rate\na,source,1\nz,sink\n", "from,to,rate\na,z,1\n", 1, 1},
		"always 0":               {twoSources, linkHeader + "a,z,0,0\n", 1, 2},
		"link out of a sink":     {twoSources, linkHeader + "z,a,1,1\na,b,1,1\n", 1, 2},
		"no links":               {twoSources, linkHeader, 0, 2},
		"parts, a lonely sink":   {twoSources + "y,sink,\nx,sink,\n", linkHeader + "a,z,1,1\nb,y,1,1\n", 2, 2},
		"samples named by date":  {twoSources, "from,to,2024-01-02,2024-01-01\na,z,1,0\n", 1, 2},
		"aligned with spaces":    {twoSources, "from  to  r1  r2\n   a   z  1   0.5\n", 1, 2},
		"ids like keywords":      {"id,role,min_rate\nfrom,source,0\n#1,source,0\nNaN,sink,\n", linkHeader + "from,NaN,1,1\n#1,NaN,1,1\n", 2, 2},
		"a very wide row":        {twoSources, "from,to" + strings.Repeat(",r", 40_000) + "\na,z" + strings.Repeat(",0.5", 40_000), 1, 40_000},
	} {
		t.Run(name, func(t *testing.T) {
			net, err := scenario.Load(folder(t, c.nodes, c.links))
			if err != nil || len(net.Links) != c.count || net.Samples != c.samples {
				t.Errorf("got %v, %v", net, err)
			}
		})
	}
}

func TestAssumptionsAreNoted(t *testing.T) {
	var notes []string
	dir := folder(t, "id,role,min_rate\na,source,\nz,sink,\n", "from,to,mean,r10,r9\na,z,0.5,1,0\n")
	net := must(scenario.Files{Dir: dir, Notify: func(note string) { notes = append(notes, note) }}.Load())
	if !slices.Equal(net.Links[0].Rates, []float64{0, 1}) {
		t.Errorf("the rates are %v", net.Links[0].Rates)
	}
	if len(notes) != 2 || !strings.Contains(notes[0], "nodes.csv:2: an empty min_rate") || !strings.Contains(notes[1], `"mean"`) {
		t.Errorf("the notes are %q", notes)
	}
}

func TestFindingTables(t *testing.T) {
	dir := t.TempDir()
	_, err := scenario.Load(filepath.Join(dir, "absent"))
	requireInvalid(t, err, "absent", "a scenario is a folder")
	nodes := file(t, dir, "Nodes.CSV", cleanNodes)
	_, err = scenario.Load(dir)
	requireInvalid(t, err, "links.csv: no such file")
	_, err = scenario.Files{Nodes: nodes, Links: dir}.Load()
	requireInvalid(t, err, dir)

	file(t, dir, "links.csv.gz", gzipped(cleanLinks))
	file(t, dir, "links.csv", cleanLinks)
	net := must(scenario.Load(dir))
	file(t, dir, "links.csv", linkHeader)
	_, err = scenario.Load(dir)
	requireInvalid(t, err, "may differ", "--links")

	if err := scenario.Write(dir, net); err != nil {
		t.Fatal(err)
	}
	if again, err := scenario.Load(dir); err != nil || !reflect.DeepEqual(again, net) {
		t.Errorf("writing left a stale table: %v", err)
	}
}

func TestLoadPart(t *testing.T) {
	files := scenario.Files{Dir: folder(t, cleanNodes+"far,sink,,,0,0\n", cleanLinks)}
	for id, links := range map[string]int{"s2": 2, "ap1": 2, "far": 0} {
		if net := must(files.LoadPart([]string{id})); len(net.Links) != links || len(net.Nodes) != 4 || net.Samples != 3 {
			t.Errorf("the part of %s is %+v", id, net)
		}
	}
	_, err := files.LoadPart([]string{"nobody"})
	requireInvalid(t, err, `no node "nobody"`)
}

func TestWrittenNetworksReadBack(t *testing.T) {
	dir := t.TempDir()
	for seed := range uint64(30) {
		net := problemtest.RandomNetwork(seed)
		if err := scenario.Write(dir, net); err != nil {
			t.Fatal(err)
		}
		if again, err := scenario.Load(dir); err != nil || !reflect.DeepEqual(again, net) {
			t.Fatalf("seed %d: got %+v, %v", seed, again, err)
		}
	}
}

func TestAnyIDReadsBackOrIsRefused(t *testing.T) {
	dir := t.TempDir()
	roundTrip := func(id string) (refused bool) {
		net := must(problem.NewNetwork(
			[]problem.Node{{ID: id, Role: problem.Source}, {ID: "sink", Role: problem.Sink}},
			[]problem.Link{{From: 0, To: 1, Rates: []float64{0.001}}}))
		if err := scenario.Write(dir, net); errors.Is(err, problem.ErrInvalid) {
			return true
		}
		if again, err := scenario.Load(dir); err != nil || !reflect.DeepEqual(again, net) {
			t.Errorf("%q came back as %+v, %v", id, again, err)
		}
		return false
	}
	for _, id := range []string{"=1+1", "'=1", "''@x", "' =x", "-5", "'-5", "+1", "'", `"`, "a,b;c", "a\nb", "#", "```", "厨房", "غرفة", "<b>", "0.50"} {
		if roundTrip(id) {
			t.Errorf("%q was refused", id)
		}
	}
	ids := rapid.StringOfN(rapid.RuneFrom([]rune("a1'\"=-,; \t\r\n\u00a0é\u0301")), 1, 5, -1)
	for seed := range 100 {
		roundTrip(ids.Example(seed))
	}
}

func TestCSVWriterKeepsFormulasText(t *testing.T) {
	var out strings.Builder
	w := scenario.NewCSVWriter(&out)
	w.Row("=A1", "+1", "-x", "@a", " =b", "-1.5e-3", "a;=b", `say "hi"`, "")
	if want := `'=A1,'+1,'-x,'@a,' =b,-1.5e-3,"a;=b","say ""hi""",` + "\n"; w.Flush() != nil || out.String() != want {
		t.Errorf("got  %qwant %q", out.String(), want)
	}
}

func TestReferenceScenariosLoad(t *testing.T) {
	for name, links := range map[string]int{"paper20": 112, "grenoble": 377, "field1000": 7693} {
		if net := problemtest.Shared(t, name); len(net.Links) != links {
			t.Errorf("%s has %d links, want %d", name, len(net.Links), links)
		}
	}
}

func FuzzLoad(f *testing.F) {
	for _, resave := range []string{"quotes", "decimal commas", "UTF-16", "gzip"} {
		f.Add(forms()[resave](cleanNodes), forms()[resave](cleanLinks))
	}
	f.Fuzz(func(t *testing.T, nodes, links string) {
		if _, err := scenario.Load(folder(t, nodes, links)); err != nil {
			requireInvalid(t, err, ".csv")
		}
	})
}
