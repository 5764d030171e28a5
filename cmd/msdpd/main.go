// Msdpd is an MSDP daemon that is managed over NETCONF.
package main

import (
	"context"
	"os"

	"msdpd/internal/daemon/cli"
)

func main() {
	os.Exit(cli.Main(context.Background(), os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}
