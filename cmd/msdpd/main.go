// Msdpd is an MSDP daemon that is managed over NETCONF.
package main

import (
	"context"
	"os"

	"msdpd/internal/host/garbage"
	"msdpd/internal/msdpd"
)

func main() {
	garbage.Limit()
	os.Exit(msdpd.New().Main(context.Background(), os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}
