package msdpctl

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"os/signal"
	"strconv"
	"strings"
	"syscall"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli"
	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/msdpctl/remote"
	"msdpd/internal/msdpctl/web"
)

func (a *app) newWeb() *cobra.Command {
	var address string
	cmd := &cobra.Command{
		Use:        "web",
		SuggestFor: []string{"ui", "gui", "dashboard", "serve"},
		Short:      "Serve a read-only page with the peers, the cache and events",
		Long: `Web serves a page for a browser, and prints its address. That holds a random token, without
which nothing is served. The page shows what you may read, changes nothing, and lasts until
the command is interrupted. With several instances, it offers all unless --instance names one.`,
		Example: `  msdpctl web
  msdpctl web --listen 127.0.0.1:8639
  msdpctl web --host rp1.example.net --user monitor`,
		Args:              cli.Takes(0, 0),
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	cmd.RunE = a.cli.Run(func([]string) error { return a.serveWeb(cmd, address) })
	cmd.Flags().StringVar(&address, "listen", "127.0.0.1:0", "serve the page on `ADDR:PORT`; port 0 is any that is free")
	cli.MustRegister(cmd.RegisterFlagCompletionFunc("listen", cobra.NoFileCompletions))
	return cmd
}

func (a *app) serveWeb(cmd *cobra.Command, address string) error {
	listener, err := listenForWeb(address)
	if err != nil {
		return err
	}
	defer listener.Close()
	redial, err := a.cli.LogIn(a.checkInstanceFlag)
	if err != nil {
		return err
	}
	ownName, _ := os.Hostname() // the title can do without
	server := web.New(listener, web.Options{
		Daemon:     cmp.Or(cmd.Flag("host").Value.String(), ownName),
		Instance:   a.instance,
		Dial:       redial,
		Explain:    a.explanationText,
		ShowPeer:   a.peerText,
		WhyRefused: shortVerdict,
		WhyGone:    shortRemoval,
		Log:        cmd.ErrOrStderr(),
	})
	ctx, stop := signal.NotifyContext(cmd.Context(), syscall.SIGINT, syscall.SIGTERM)
	defer stop()
	if !server.OnLoopback() {
		a.cli.Warn("warning: %s is not loopback, and the page is plain HTTP: whoever sees its traffic can read the token and all that the page shows", address)
	}
	err = a.cli.PrintLine(map[string]string{"url": server.URL()}, func() { a.cli.Say("%s", server.URL()) })
	if err := cmp.Or(err, a.cli.Flush()); err != nil {
		return err
	}
	a.cli.Warn("open that address in a browser; press Ctrl-C to stop")
	return server.Serve(ctx)
}

func listenForWeb(address string) (net.Listener, error) {
	host, port, splitErr := net.SplitHostPort(address)
	_, portErr := strconv.ParseUint(port, 10, 16)
	if splitErr != nil || portErr != nil {
		return nil, cli.Fail(cli.ExitUsage, "--listen needs an address and a port, such as 127.0.0.1:8639, not %q", address)
	}
	network := "tcp"
	if addr, _ := netip.ParseAddr(host); addr.Is4() {
		network = "tcp4" // or 0.0.0.0 would open IPv6 too
	}
	listener, err := net.Listen(network, address)
	if err != nil {
		return nil, fmt.Errorf("cannot serve the page: %w; choose another address with --listen", err)
	}
	return listener, nil
}

// checkInstanceFlag fails if --instance names one that the daemon does not have.
func (a *app) checkInstanceFlag(s *session.Session) error {
	if a.instance == "" {
		return nil
	}
	in, err := a.choose(s)
	return cmp.Or(err, a.checkExists(in))
}

func (a *app) explanationText(in remote.Instance, sa remote.Addresses) (string, error) {
	return a.capture(func(a *app) error { return a.explain(in, sa) })
}

func (a *app) peerText(in remote.Instance, address netip.Addr) (string, error) {
	return a.capture(func(a *app) error { return a.showPeer(in, address) })
}

// capture returns the text that the body of a command prints. An answer of no is not an error.
func (a *app) capture(body func(*app) error) (string, error) {
	var text strings.Builder
	redirected := *a.cli
	redirected.Out = &text
	redirected.JSON = false
	err := body(&app{cli: &redirected, instance: a.instance})
	if errors.Is(err, cli.ErrNo) {
		err = nil
	}
	return text.String(), err
}
