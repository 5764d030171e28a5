// Msdpd is an MSDP daemon that is managed over NETCONF.
package main

import (
	"context"
	"os"
	"runtime/debug"

	"msdpd/internal/msdpd"
)

func main() {
	// A large heap is nearly all SA cache, which has no pointers and so is cheap
	// to collect. Go's default would let garbage double it.
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(50)
	}
	os.Exit(msdpd.New().Main(context.Background(), os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}
