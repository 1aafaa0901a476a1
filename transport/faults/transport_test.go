package faults_test

import (
	"fmt"
	"testing"
	"testing/synctest"
	"time"

	"adalnet/transport"
	"adalnet/transport/faults"
	"adalnet/transport/memory"
	"adalnet/transport/transporttest"
	"adalnet/transport/wire"
)

func TestConformance(t *testing.T) {
	transporttest.Run(t, func(t *testing.T, _ wire.Encoding) (first, second transport.Transport) {
		both := faults.Wrap(memory.New(), injector(t, "drop=0.05,dup=0.1,reorder=0.2,corrupt=0.05", 1))
		return both, both
	})
}

func TestDelayedMessagesComeOnTimeUntilClose(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		wrapped, began, arrived := faults.Wrap(memory.New(), injector(t, "delay=1s@a/,delay=5s@b/", 1)), time.Now(), make(chan string, 3)
		_ = wrapped.Open(func(m *transport.Message) { arrived <- fmt.Sprint(m.Flag, " at ", time.Since(began)) })
		wrapped.Send(message(b, c, 1))
		wrapped.Send(message(a, c, 2))
		time.Sleep(3 * time.Second)
		wrapped.Send(message(b, c, 3))
		time.Sleep(3 * time.Second)
		_ = wrapped.Close()
		time.Sleep(time.Minute)
		if got := <-arrived + ", " + <-arrived; got != "2 at 1s, 1 at 5s" || len(arrived) > 0 {
			t.Errorf("%s, and %d more", got, len(arrived))
		}
	})
}

func ExampleWrapStepped() {
	plan, _ := faults.Parse("drop=1@a/c,delay=5ms@a/b")
	injector, err := faults.NewInjector(plan, 1, faults.Network{IDs: []string{"a", "b", "c"}})
	if err != nil {
		fmt.Println(err)
		return
	}
	network := faults.WrapStepped(memory.New(), injector)
	_ = network.Open(func(m *transport.Message) { fmt.Println("arrives:", m.From, "→", m.To) })
	defer func() { _ = network.Close() }()

	network.Send(&transport.Message{From: 0, To: 1})
	network.Send(&transport.Message{From: 0, To: 2})
	network.Send(&transport.Message{From: 2, To: 1})
	fmt.Println("time:", network.Step(time.Second))
	fmt.Println("dropped:", network.Stats().Dropped)
	// Output:
	// arrives: 2 → 1
	// arrives: 0 → 1
	// time: 5ms
	// dropped: 1
}
