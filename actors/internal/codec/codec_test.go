package codec

import (
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"strings"
	"testing"
)

type state struct {
	Rows  [][3]float64
	Bytes []byte
	Notes map[string]string
	Kept  *state
}

var sample = state{Rows: [][3]float64{{1, 2, 3}}, Bytes: []byte("x"), Kept: &state{Notes: map[string]string{"a": strings.Repeat("b", 300)}}}

func TestAStateReadsBack(t *testing.T) {
	data, err := Marshal(&sample)
	if err != nil {
		t.Fatal(err)
	}
	var got state
	if err := Unmarshal(data, &got); err != nil || !reflect.DeepEqual(got, sample) {
		t.Errorf("%+v, %v", got, err)
	}
	for end := range data {
		if Unmarshal(data[:end], new(state)) == nil {
			t.Errorf("the first %d bytes were taken for all", end)
		}
	}
}

var malformed = map[string]string{
	"\x81\xa4Rows\xdd\x7f\xff\xff\xff":             "claims a length",
	"\x81\xa4Rows\xdd\xff\xff\xff\xff":             "claims a length",
	"\x81\xa4Kept\x81\xa4Rows\xdd\x00\xff\xff\xff": "claims a length",
	"\x81\xa5Bytes\xc6\x7f\xff\xff\xff":            "claims a length",
	"\x81\xa5Notes\xdf\x7f\xff\xff\xff":            "claims a length",
	"\x81\xdb\x7f\xff\xff\xff":                     "claims a length",
	"\x81\xa5Other\xc9\x7f\xff\xff\xff\x01":        "extension",
	strings.Repeat("\x81\xa4Kept", 1000) + "\x80":  "too deeply",
	"\x80\x80": "follow the state",
}

func TestNoHeaderIsBelieved(t *testing.T) {
	for data, cause := range malformed {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		err := Unmarshal([]byte(data), new(state))
		runtime.ReadMemStats(&after)
		if used := after.TotalAlloc - before.TotalAlloc; err == nil || !strings.Contains(err.Error(), cause) || used > 1<<20 {
			t.Errorf("%.40q took %d bytes: %v, want %q", data, used, err, cause)
		}
	}
}

func TestNothingElseUnderActorsImportsMsgpack(t *testing.T) {
	actors := os.DirFS("../..")
	err := fs.WalkDir(actors, ".", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".go" || strings.Contains(path, "/codec/") {
			return err
		}
		source, err := fs.ReadFile(actors, path)
		if strings.Contains(string(source), "vmihailenco/msgpack") {
			t.Errorf("%s must use package codec", path)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}

func FuzzUnmarshal(f *testing.F) {
	valid, _ := Marshal(&sample)
	f.Add(valid)
	for data := range malformed {
		f.Add([]byte(data))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		var got state
		if Unmarshal(data, &got) == nil && len(got.Rows)+len(got.Bytes)+len(got.Notes) > len(data) {
			t.Errorf("%d bytes gave %+v", len(data), got)
		}
	})
}
