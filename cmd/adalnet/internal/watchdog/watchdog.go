// Package watchdog ends a program that was told to stop and has not. Reading, generating
// and drawing then need not watch a context: they have nothing to save, and files are
// replaced whole or not at all.
package watchdog

import (
	"context"
	"sync"
	"time"
)

// grace is how long a command has to end by itself.
const grace = time.Second

type watchdog struct {
	mutex    sync.Mutex // held while exit runs
	disarmed bool
	exit     func(cause error)
}

type key struct{}

// Start calls exit a grace after ctx ends. The context that it returns serves [Watch]
// and [Disarm], which do nothing with any other.
func Start(ctx context.Context, exit func(cause error)) context.Context {
	ctx = context.WithValue(ctx, key{}, &watchdog{exit: exit})
	Watch(ctx)
	return ctx
}

// Watch makes the end of a derived context count too, until stop is called.
func Watch(ctx context.Context) (stop func() bool) {
	w, started := ctx.Value(key{}).(*watchdog)
	if !started {
		return func() bool { return false }
	}
	return context.AfterFunc(ctx, func() {
		time.Sleep(grace)
		w.mutex.Lock()
		defer w.mutex.Unlock()
		if !w.disarmed {
			w.exit(context.Cause(ctx))
		}
	})
}

// Disarm is for a command that from now on has work to save. It must watch its context itself.
func Disarm(ctx context.Context) {
	if w, started := ctx.Value(key{}).(*watchdog); started {
		w.mutex.Lock()
		defer w.mutex.Unlock()
		w.disarmed = true
	}
}
