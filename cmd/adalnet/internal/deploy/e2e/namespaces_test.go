package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"testing"

	"adalnet/problem/problemtest"
)

func TestAcrossLossyNamespaces(t *testing.T) {
	if os.Getenv("ADALNET_NAMESPACES") == "" {
		t.Skip("set ADALNET_NAMESPACES=1 to make network namespaces; that needs unshare, ip and nft")
	}
	paper20 := problemtest.SharedPath(t, "scenarios", "paper20")
	want := solve(t, paper20).result()
	for via, hosts := range map[string]string{"udp": "fd00::1,fd00::2,fd00::3", "remote": "10.77.0.1,10.77.0.2,10.77.0.3"} {
		out, _ := split(t, paper20, "--hosts", hosts, "--transport", via)
		unshare, err := exec.LookPath("unshare")
		if err != nil {
			t.Fatal(err)
		}
		run := startCommand(t, unshare, "--map-root-user", "--net", "--mount", "--pid", "--fork", "--kill-child",
			"sh", filepath.Join("testdata", "namespaces.sh"), program, paper20, out)
		got := run.result()
		wantSame(t, got, want)
		if !regexp.MustCompile(`counter packets [1-9]`).MatchString(run.stderr.String()) {
			t.Errorf("no packet was lost:\n%s", &run.stderr)
		}
		t.Logf("%s: %d iterations in %.1f s\n%s", via, got.Iterations, got.Seconds, &run.stderr)
	}
}
