// Command groupaware loads course sites into SpiceDB, answers permission questions about them, and serves both over HTTP.
package main

import (
	"context"
	"os"
	"os/signal"
	"runtime"
	"syscall"

	"github.com/groupaware/groupaware/internal/cli"
)

func main() {
	runtime.MemProfileRate = 0 // SpiceDB links the profiler, which would otherwise sample every check's allocations.
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // A second signal ends the process at once.
	os.Exit(cli.Run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}
