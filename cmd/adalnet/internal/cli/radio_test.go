package cli

import (
	"path/filepath"
	"testing"

	"adalnet/problem"
	"adalnet/problem/scenario"
)

// The paper's protocol is stopped long before it converges, since by then it has
// already spent the frames.
func TestLinkSplitNeedsATwentiethOfThePapersFrames(t *testing.T) {
	solve := func(flags ...string) *problem.Result {
		path := filepath.Join(t.TempDir(), "result.json")
		got := adalnet(t, append([]string{"solve", "../../../../examples/mixed", "--transport=radio", "--select=l1", "--out", path}, flags...)...)
		result, err := scenario.ReadResult(path)
		if err != nil {
			t.Fatalf("%v after %+v", err, got)
		}
		if refused := result.Carrier["radio_over_limit"]; refused > 0 {
			t.Errorf("%v: %v packets exceeded the motes' payload", flags, refused)
		}
		return result
	}
	link, paper := solve(), solve("--split=paper", "--max-iter=100")
	few, many := link.Carrier["radio_frames"], paper.Carrier["radio_frames"]
	if link.Status != problem.Converged || few == 0 || many < 20*few {
		t.Errorf("the link split is %s after %v frames, the paper's %s after %v", link.Status, few, paper.Status, many)
	}
}
