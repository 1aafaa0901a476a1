package scenario_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"adalnet/problem/scenario"
)

func TestResultsOfFormat1OpenWhole(t *testing.T) {
	for _, name := range []string{"result-1.json", "result-1-infeasible.json"} {
		path := filepath.Join("testdata", name)
		var stored, read map[string]any
		if err := json.Unmarshal(must(os.ReadFile(path)), &stored); err != nil {
			t.Fatal(err)
		}
		if err := json.Unmarshal(must(json.Marshal(must(scenario.ReadResult(path)))), &read); err != nil || !reflect.DeepEqual(read, stored) {
			t.Errorf("%s: read %v, stored %v (%v)", name, read, stored, err)
		}
	}
}
