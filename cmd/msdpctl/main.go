// Msdpctl shows, explains and changes what an msdpd does.
package main

import (
	"context"
	"os"

	"msdpd/internal/msdpctl"
)

func main() {
	os.Exit(msdpctl.Main(context.Background(), os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}
