package faults

import (
	"sync"
	"time"

	"adalnet/transport"
)

// Transport is another transport with an injector in front of it. It disturbs what
// its own process sends, and applies partitions to what arrives as well.
type Transport struct {
	inner   transport.Transport
	traits  transport.Traits
	stepped bool
	began   time.Time

	mutex    sync.Mutex
	injector *Injector
	skipped  time.Duration
	timer    *time.Timer
	alarm    time.Duration // when the timer fires; 0 if it is not set
	closed   bool
	firing   sync.WaitGroup
}

// Wrap returns inner disturbed by an injector, in real time. It opens and closes
// inner, and the injector is its own from now on: see [Transport.With].
func Wrap(inner transport.Transport, injector *Injector) *Transport {
	t := &Transport{inner: inner, injector: injector, traits: inner.Traits(), began: time.Now()}
	t.traits.Reliable, t.traits.Instant, t.traits.RetryAfter = false, false, injector.RetryAfter()
	return t
}

// WrapStepped is [Wrap] with a clock that only [Transport.Step] moves.
func WrapStepped(inner transport.Transport, injector *Injector) *Transport {
	t := Wrap(inner, injector)
	t.stepped, t.traits.Instant = true, inner.Traits().Instant
	return t
}

func (t *Transport) now() time.Duration {
	if t.stepped {
		return t.skipped
	}
	return time.Since(t.began)
}

// With lends the injector and the time to a function, which must not send.
func (t *Transport) With(use func(in *Injector, now time.Duration)) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	use(t.injector, t.now())
}

// Open implements [transport.Transport].
func (t *Transport) Open(deliver func(*transport.Message)) error {
	if len(t.injector.plan.Partitions) == 0 {
		return t.inner.Open(deliver)
	}
	return t.inner.Open(func(m *transport.Message) {
		t.mutex.Lock()
		blocked := t.injector.Blocks(t.now(), m)
		t.mutex.Unlock()
		if !blocked {
			deliver(m)
		}
	})
}

// Send implements [transport.Transport].
func (t *Transport) Send(m *transport.Message) {
	t.mutex.Lock()
	passes := !t.closed && t.injector.Send(t.now(), m)
	t.setTimer()
	t.mutex.Unlock()
	if passes {
		t.inner.Send(m)
	}
}

// Step moves a stepped clock on to the next delayed message, but not beyond limit.
// It sends what is then due, and returns the time.
func (t *Transport) Step(limit time.Duration) time.Duration {
	t.mutex.Lock()
	if due, ok := t.injector.Next(); ok {
		limit = min(limit, due)
	}
	t.skipped = max(t.skipped, limit)
	now := t.now()
	t.mutex.Unlock()
	t.release(now)
	return now
}

func (t *Transport) release(now time.Duration) {
	for {
		t.mutex.Lock()
		m := t.injector.Release(now)
		t.mutex.Unlock()
		if m == nil {
			return
		}
		t.inner.Send(m)
	}
}

// setTimer needs the mutex.
func (t *Transport) setTimer() {
	due, ok := t.injector.Next()
	if !ok || t.stepped || t.closed || t.alarm != 0 && t.alarm <= due {
		return
	}
	if t.alarm = due; t.timer == nil {
		t.timer = time.AfterFunc(due-t.now(), t.fire)
	} else {
		t.timer.Reset(due - t.now())
	}
}

func (t *Transport) fire() {
	t.mutex.Lock()
	if t.closed {
		t.mutex.Unlock()
		return
	}
	t.firing.Add(1)
	defer t.firing.Done()
	t.mutex.Unlock()

	t.release(t.now())
	t.With(func(*Injector, time.Duration) {
		t.alarm = 0
		t.setTimer()
	})
}

// Traits implements [transport.Transport].
func (t *Transport) Traits() transport.Traits { return t.traits }

// Stats implements [transport.Transport].
func (t *Transport) Stats() transport.Stats {
	inner := t.inner.Stats()
	t.mutex.Lock()
	defer t.mutex.Unlock()
	return inner.Plus(t.injector.Stats())
}

// Close implements [transport.Transport]. Messages that are still delayed are lost.
func (t *Transport) Close() error {
	t.With(func(*Injector, time.Duration) {
		if t.closed = true; t.timer != nil {
			t.timer.Stop()
		}
	})
	t.firing.Wait()
	return t.inner.Close()
}
