package table

import (
	ziparchive "archive/zip"
	"bytes"
	"errors"
	"fmt"
	"strings"
	"testing"

	"adalnet/problem"
)

const (
	sharedStrings = `<sst><si><t>a</t></si><si><r><t>b, </t></r><r><t>"c"</t></r><rPh><t>sound</t></rPh></si></sst>`
	styles        = `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="dd/mm/yy\ hh:mm"/><numFmt numFmtId="165" formatCode="0 &quot;dBm&quot;;[Red]0"/></numFmts>` +
		`<cellStyleXfs><xf numFmtId="9"/></cellStyleXfs><cellXfs><xf numFmtId="0"/><xf numFmtId="10"/><xf numFmtId="164"/><xf numFmtId="165"/><xf numFmtId="46"/></cellXfs></styleSheet>`
	headerRow = `<row><c t="s"><v>0</v></c></row>`
)

// workbookOf packs sheets, which are named 1, 2 and so on.
func workbookOf(properties, stringsPart, stylesPart string, sheets ...string) []byte {
	parts := map[string]string{"xl/sharedStrings.xml": stringsPart, "xl/styles.xml": stylesPart}
	var names, relations string
	for i, rows := range sheets {
		names += fmt.Sprintf(`<sheet name="%d" r:id="r%[1]d"/>`, i+1)
		relations += fmt.Sprintf(`<Relationship Id="r%d" Type="x/worksheet" Target="/xl/worksheets/%[1]d.xml"/>`, i+1)
		parts[fmt.Sprintf("xl/worksheets/%d.xml", i+1)] = "<worksheet><sheetData>" + rows + "</sheetData></worksheet>"
	}
	parts["xl/workbook.xml"] = `<workbook xmlns:r="r"><workbookPr ` + properties + "/><sheets>" + names + "</sheets></workbook>"
	parts["xl/_rels/workbook.xml.rels"] = "<Relationships>" + relations + "</Relationships>"
	var packed bytes.Buffer
	archive := ziparchive.NewWriter(&packed)
	for name, text := range parts {
		part, _ := archive.Create(name) // a bytes.Buffer does not fail
		fmt.Fprint(part, text)
	}
	_ = archive.Close()
	return packed.Bytes()
}

func workbook(sheets ...string) []byte { return workbookOf("", sharedStrings, styles, sheets...) }

func TestCellsOfAWorkbook(t *testing.T) {
	for cell, want := range map[string]string{
		`t="s"><v>1</v>`: `b, "c"`, `t="inlineStr"><is><t>x&#10;y</t></is>`: "x y", `t="b"><v>0</v>`: "false", `t="e"><v>#N/A</v>`: "#N/A",
		`><f>1/2</f><v>0.90000000000000002</v>`: "0.9", `><v>12345678901234567</v>`: "12345678901234567", `s="1"><v>0.57299999999999995</v>`: "57.3%",
		`s="2"><v>45322.586909722224</v>`: "2024-01-31 14:05:09", `s="2"><v>45322</v>`: "2024-01-31", `s="2"><v>0.5</v>`: "12:00:00",
		`s="3"><v>71</v>`: "71", `s="4"><v>1.5</v>`: "129600",
	} {
		r := open(t, workbook(headerRow+`<row r="5"><c r="B5"/><c r="C5" `+cell+"</c></row>"))
		if !r.Next() || r.Text(2) != want || r.Line() != 5 {
			t.Errorf("%s gave %q on line %d, %v", cell, r.Text(2), r.Line(), r.Err())
		}
	}
	r := open(t, workbookOf(`date1904="1"`, sharedStrings, styles, headerRow+`<row><c s="2"><v>43860</v></c></row>`))
	if r.Next(); r.Text(0) != "2024-01-31" {
		t.Errorf("a day since 1904 gave %q", r.Text(0))
	}
}

func TestTheSheetWithTheColumnsIsRead(t *testing.T) {
	r := open(t, workbook("", `<row><c t="str"><v>notes</v></c></row>`, headerRow))
	if form, others := fmt.Sprint(r.Form()), fmt.Sprint(r.OtherSheets()); form != `[sheet "3" of a workbook]` || others != "[1 2]" {
		t.Errorf("read %s, and not %s", form, others)
	}
}

func TestDamagedWorkbooks(t *testing.T) {
	for rows, cause := range map[string]string{
		`<row><c t="s"><v>9</v></c></row>`: "a string that is not there", `<row><c r="ZZZZ2"/></row>`: "out of place",
		`<row r="2000000"/>`: "out of place", "<row>": "t.csv:2: the workbook cannot be read", strings.Repeat("<x>", 70): "deeper than the limit",
	} {
		requireEnd(t, open(t, workbook(headerRow+rows)), cause)
	}
	for cause, content := range map[string][]byte{
		"not a whole .xlsx":              workbook(headerRow)[:200],
		"unpacks to more than its limit": workbook(strings.Repeat(" ", 24<<20)),
	} {
		if _, err := Open(store(t, content), Column{"a"}); !errors.Is(err, problem.ErrInvalid) || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
}

// FuzzWorkbook varies the parts, since a change to the packed bytes only breaks their checksums.
func FuzzWorkbook(f *testing.F) {
	f.Add(`date1904="1"`, sharedStrings, styles, headerRow+`<row r="3"><c r="B3" s="2"><v>45322.5</v></c><c t="s"><v>1</v></c><c t="b"><v>1</v></c></row>`)
	f.Fuzz(func(t *testing.T, properties, stringsPart, stylesPart, rows string) {
		r, err := Open(store(t, workbookOf(properties, stringsPart, stylesPart, rows)), Column{"a"})
		if err == nil {
			defer r.Close()
			for more := true; more; {
				more = r.Next()
			}
			err = r.Err()
		}
		if err != nil && !errors.Is(err, problem.ErrInvalid) {
			t.Error(err)
		}
	})
}

func TestSyntax(t *testing.T) {
	for text, want := range map[string]Syntax{
		`{"a": 1}`: JSON, "{\"a\": 1}\n{\"a\": 2}": JSON, "[\n{\n\"a\": [\n\"b c\",\n": JSON, `a/b/up {"a": 1}`: JSON, "<a>\n</a>": XML,
		"{\"a\": [1, 2]}\nsrc,dst\n1,2": Rows, "{\"a\": 1};;\n\n\"src\";\"dst\"\n": Rows, "{\"a\": 1; \"b\": 2}\nsrc;dst\n": Rows,
		"{\n\"a\": 1\n}\nsrc,dst\n": Rows, "[Site A]\nsrc,dst": Rows, "<src> <dst>\n1 2": Rows, "[1],[2]\na,b": Rows,
	} {
		file, err := OpenFile(store(t, []byte(text)))
		if err != nil {
			t.Fatal(err)
		}
		if got := file.Syntax(); got != want {
			t.Errorf("%q is %s", text, got)
		}
		file.Close()
	}
}
