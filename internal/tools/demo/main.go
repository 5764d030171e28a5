// Demo is the program behind "make run". It starts three daemons in a chain on loopback addresses,
// and a fourth that the user can add as a peer. It prints what the end of the chain has learned from
// its start, and some commands to try. When it is interrupted, it stops the daemons and removes
// their files.
//
// It takes no arguments and needs no root. The programs msdpd and msdpctl must be in its own directory.
package main

import (
	"context"
	"fmt"
	"io"
	"net/netip"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"syscall"

	"golang.org/x/sync/errgroup"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP)
	self, err := os.Executable()
	if err == nil {
		err = run(ctx, os.Stdout, filepath.Dir(self), netip.MustParseAddr("127.0.0.11"))
	}
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "demo:", err)
		os.Exit(1)
	}
}

// run runs the demo until ctx ends or a daemon fails. It takes msdpd and msdpctl from binDir, and
// gives the daemons consecutive addresses that start at first.
func run(ctx context.Context, out io.Writer, binDir string, first netip.Addr) error {
	dir, err := os.MkdirTemp("", "msdpd-demo-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	user, err := newUser(dir)
	if err != nil {
		return err
	}
	daemons := newDaemons(binDir, dir, first)
	chain, spare := daemons[:3], daemons[3]
	fmt.Fprintf(out, "Starting three daemons: %v - %v - %v. The first announces %d groups.\n",
		chain[0].addr, chain[1].addr, chain[2].addr, len(groups))
	fmt.Fprintf(out, "A fourth, %v, waits until %v adds it as a peer.\n", spare.addr, chain[2].addr)

	tasks, running := errgroup.WithContext(ctx)
	// Of two MSDP peers, the one with the higher address listens, so start those first.
	for _, d := range slices.Backward(daemons) {
		tasks.Go(func() error { return d.run(running, user) })
	}
	tasks.Go(func() error { return report(running, out, chain[0], chain[2], spare, user) })
	err = tasks.Wait()
	if ctx.Err() == nil { // nobody interrupted the demo, so a task has failed
		return err
	}
	fmt.Fprintln(out, "\nStopped.")
	return nil
}
