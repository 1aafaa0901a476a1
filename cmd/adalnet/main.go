// Command adalnet chooses access points and routes for a wireless network whose
// links fade unpredictably.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"adalnet/cmd/adalnet/internal/cli"
	"adalnet/cmd/adalnet/internal/watchdog"
)

func main() {
	preferHugePages()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // so that a second Ctrl-C ends the program at once
	os.Exit(cli.Run(watchdog.Start(ctx, cli.Abort), os.Args[1:], os.Stdout, os.Stderr))
}
