package remote

import (
	"bufio"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/asynkron/protoactor-go/actor"
	protoactor "github.com/asynkron/protoactor-go/remote"
	"google.golang.org/protobuf/types/known/wrapperspb"

	"adalnet/transport"
	"adalnet/transport/transporttest"
)

const echoVariable = "ADALNET_TEST_ECHO_TO"

// serveStockEcho turns a child of the test into an ordinary Proto.Actor system,
// which sends every payload back until its input ends.
func serveStockEcho() {
	address := os.Getenv(echoVariable)
	if address == "" {
		return
	}
	system := actor.NewActorSystem(actor.WithLoggerFactory(func(*actor.ActorSystem) *slog.Logger { return slog.New(slog.DiscardHandler) }))
	protoactor.NewRemote(system, protoactor.Configure("127.0.0.1", 0)).Start()
	_, _ = system.Root.SpawnNamed(actor.PropsFromFunc(func(c actor.Context) {
		if payload, ok := c.Message().(*wrapperspb.BytesValue); ok {
			c.Send(actor.NewPID(address, targetOf("")), payload)
		}
	}), targetOf(""))
	fmt.Println(system.Address())
	_, _ = io.Copy(io.Discard, os.Stdin)
	os.Exit(0)
}

func TestAStockProtoActorSystemCanBeAPeer(t *testing.T) {
	listener := listen(t, "127.0.0.1:0")
	echo := exec.CommandContext(t.Context(), os.Args[0])
	echo.Env = append(os.Environ(), echoVariable+"="+listener.Addr().String())
	_, _ = echo.StdinPipe()
	output, _ := echo.StdoutPipe()
	if err := echo.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = echo.Wait() })
	address, err := bufio.NewReader(output).ReadString('\n')
	if err != nil {
		t.Fatal(err)
	}

	end, back := start(t, listener, Config{Peers: []string{"", strings.TrimSpace(address)}}), make(chan *transport.Message, 1)
	_ = end.Open(func(m *transport.Message) { back <- m.Clone() })
	sent := &transport.Message{To: 1, Flag: 7, Values: []float64{0.1}}
	end.Send(sent)
	eventually(t, "the echo arrived", func() bool { return len(back) == 1 })
	if got := <-back; !transporttest.Equal(got, sent) {
		t.Errorf("got %+v", got)
	}
}
