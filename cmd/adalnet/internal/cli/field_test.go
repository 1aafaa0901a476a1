package cli

import (
	"cmp"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"adalnet/cmd/adalnet/internal/field"
	"adalnet/hw/emulator"
	"adalnet/problem/scenario"
)

// fieldScenario writes a chain of two sources and a sink, with a routing for it.
func fieldScenario(t *testing.T) (dir, result string) {
	t.Helper()
	dir = t.TempDir()
	for name, content := range map[string]string{
		"nodes.csv":   "id,role,min_rate\n=far,source,0.1\nузел 2,source,0.1\nap,sink,\n",
		"links.csv":   "from,to,r1,r2,r3\n=far,узел 2,0.9,0.5,1\nузел 2,=far,1,1,0\nузел 2,ap,0.7,1,0.6\n",
		"result.json": `{"format":1,"status":"converged","routing":[{"from":"=far","to":"узел 2","share":0.4},{"from":"узел 2","to":"ap","share":0.8}]}`,
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir, filepath.Join(dir, "result.json")
}

func TestSurveyImportsAndSolves(t *testing.T) {
	dir, _ := fieldScenario(t)
	log, surveyed, result := filepath.Join(dir, "log.csv"), filepath.Join(dir, "surveyed"), filepath.Join(dir, "solved.json")
	mustRun(t, "survey", dir, "--emulate", "--sweeps=3", "--burst=300", "--out", log)
	mustRun(t, "import", log, "--sinks=ap", "--min-rate=0.1", "--out", surveyed)
	truth, errTruth := scenario.Load(dir)
	measured, err := scenario.Load(surveyed)
	if err = cmp.Or(errTruth, err); err != nil {
		t.Fatal(err)
	}
	for _, link := range truth.Links {
		from, _ := measured.Index(truth.Nodes[link.From].ID)
		to, _ := measured.Index(truth.Nodes[link.To].ID)
		if l, found := measured.Find(from, to); !found || !floats.EqualApprox(measured.Links[l].Rates, link.Rates, 0.1) {
			t.Errorf("the link %v is not among %v", link, measured.Links)
		}
	}
	mustRun(t, "solve", surveyed, "--out", result)
	if got := mustRun(t, "traffic", surveyed, result, "--emulate", "--duration=1m"); strings.Contains(got.stdout, " 0 received by sinks") {
		t.Errorf("printed %s", got.stdout)
	}
}

func TestEmulatedTrafficRepeatsWithItsSeed(t *testing.T) {
	dir, result := fieldScenario(t)
	run := func(seed string) (summary, log string) {
		path := filepath.Join(dir, "queues.csv")
		summary = mustRun(t, "traffic", dir, result, "--emulate", "--duration", "1m", "--seed", seed, "--out", path).stdout
		content, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		return summary, string(content)
	}
	summary, log := run("1")
	if !strings.Contains(summary, "120 of 120 slots of 500ms on emulated motes") || !strings.Contains(log, "\n120,60,'=far,source,") {
		t.Errorf("printed %s\nand logged %s", summary, log)
	}
	_, again := run("1")
	if _, other := run("2"); again != log || other == log {
		t.Error("the log does not follow the seed")
	}
}

func TestFieldCommandsDriveSerialPorts(t *testing.T) {
	dir, result := fieldScenario(t)
	net, err := scenario.Load(dir)
	if err != nil {
		t.Fatal(err)
	}
	motes, err := emulator.New(emulator.Config{Motes: len(net.Nodes), Links: field.Links(net)})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = motes.Close() }()
	var ports []string
	for i, node := range net.Nodes {
		ports = append(ports, "--port="+node.ID+"="+motes.Port(i))
	}
	survey := mustRun(t, append([]string{"survey", "--sweeps=2", "--burst=3", "--period=50ms", "--out", filepath.Join(dir, "log.csv")}, ports...)...)
	if !strings.Contains(survey.stdout, motes.Address(2).String()) || motes.Stats().Frames != 2*3*3 {
		t.Errorf("%d frames, and printed %s", motes.Stats().Frames, survey.stdout)
	}
	traffic := mustRun(t, append([]string{"traffic", dir, result, "--duration=200ms", "--slot=4ms"}, ports...)...)
	if !strings.Contains(traffic.stdout, "50 of 50 slots") || strings.Contains(traffic.stdout, " 0 received by sinks") {
		t.Errorf("printed %s", traffic.stdout)
	}
	if got := adalnet(t, "traffic", dir, result, "--port", "nobody="+motes.Port(0)); got.code != exitBadInput || !strings.Contains(got.stderr, `no node "nobody"`) {
		t.Errorf("got %+v", got)
	}
}

func TestFieldCommandsRefuseBadInput(t *testing.T) {
	dir, result := fieldScenario(t)
	log, absent := filepath.Join(dir, "log.csv"), filepath.Join(dir, "absent")
	survey, traffic := []string{"survey", "--out", log}, []string{"traffic", dir, result}
	for want, args := range map[string][2][]string{
		"port emulate":       {survey, nil},
		"--out must":         {{"survey", dir}, {"--emulate"}},
		"not ID=PATH":        {survey, {"--port", absent}},
		"repeats":            {survey, {"--port", "a=" + absent, "--port", "b=" + absent}},
		"only with":          {survey, {dir, "--port", "a=" + absent}},
		"has passed":         {survey, {"--port", "a=" + absent, "--start", "2001-01-01T00:00:00Z"}},
		"not a time":         {survey, {"--port", "a=" + absent, "--start", "soon"}},
		"65535 sweeps":       {survey, {dir, "--emulate", "--sweeps=0"}},
		"its mote takes 104": {survey, {dir, "--emulate", "--size=105"}},
		"for real ports":     {traffic, {"--emulate", "--baud=9600"}},
		"must hold":          {traffic, {"--emulate", "--duration=1ms"}},
		"--slot must":        {traffic, {"--emulate", "--slot=0"}},
		"an input":           {traffic, {"--emulate", "--out", result}},
	} {
		if got := adalnet(t, append(args[0], args[1]...)...); got.code != exitBadInput || !strings.Contains(got.stderr, want) {
			t.Errorf("%v: got %+v, want %q", args, got, want)
		}
	}
	if got := adalnet(t, append(survey, "--port", "a="+absent)...); got.code != exitFailure || !strings.Contains(got.stderr, absent) {
		t.Errorf("a missing port: %+v", got)
	}
	if left, _ := filepath.Glob(log + "*"); len(left) > 0 {
		t.Errorf("refused runs left %v", left)
	}
}
