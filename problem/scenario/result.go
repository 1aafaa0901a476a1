package scenario

import (
	"encoding/json"
	"os"

	"adalnet/problem"
	"adalnet/problem/atomicfile"
)

// ReadResult reads what [WriteResult] wrote.
func ReadResult(path string) (*problem.Result, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, problem.Invalidf("%v", err)
	}
	result := new(problem.Result)
	if err := json.Unmarshal(data, result); err != nil {
		return nil, problem.Invalidf("%s: %v", path, err)
	}
	if result.Format != problem.ResultFormat {
		return nil, problem.Invalidf("%s: format %d is not %d", path, result.Format, problem.ResultFormat)
	}
	return result, nil
}

// WriteResult stores a result as JSON.
func WriteResult(path string, result *problem.Result) error {
	data, err := json.MarshalIndent(result, "", "  ")
	if err != nil {
		return err
	}
	return atomicfile.WriteBytes(path, append(data, '\n'))
}
