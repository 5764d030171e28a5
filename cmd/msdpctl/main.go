// Msdpctl shows, explains and changes what an msdpd does.
package main

import (
	"context"
	"os"

	"msdpd/internal/ctl"
)

func main() {
	os.Exit(ctl.Main(context.Background(), os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}
