package cli_test

import (
	"bufio"
	"context"
	"io"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"testing/fstest"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli"
	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/mgmt/netconf"
	"msdpd/internal/mgmt/subscribe"
	"msdpd/internal/test/lab"
	"msdpd/yang"
)

const shopModule = `module shop {
  yang-version 1.1;
  namespace "urn:example:shop";
  prefix shop;
  revision 2030-01-01;
  container shop { leaf name { type string; } }
}`

var shopctl = cli.Program{Name: "shopctl", Daemon: "shopd", Modules: yang.Set{
	Files:      fstest.MapFS{"shop@2030-01-01.yang": {Data: []byte(shopModule)}},
	Implements: map[string][]string{"shop": nil},
}}

// startShopd serves the shop module, and returns the flag that reaches it.
func startShopd(t *testing.T) string {
	model, err := shopctl.Modules.Load("")
	lab.Must(t, err)
	logger := slog.New(slog.DiscardHandler)
	publisher := subscribe.New(subscribe.Options{Schema: model, Logger: logger})
	store, err := datastore.New(datastore.Options{Schema: model, Backends: []datastore.Backend{publisher}, Logger: logger})
	lab.Must(t, err)
	t.Cleanup(publisher.Attach(store))
	t.Cleanup(store.Close)
	server := netconf.NewServer(netconf.Options{Daemon: "shopd", Store: store, Publisher: publisher, Logger: logger})

	socket := filepath.Join(lab.TempDir(t), "socket")
	listener, err := net.ListenUnix("unix", &net.UnixAddr{Name: socket})
	lab.Must(t, err)
	var serving sync.WaitGroup
	serving.Go(func() { lab.Equal(t, "ServeLocal", server.ServeLocal(t.Context(), listener), nil) })
	t.Cleanup(serving.Wait)
	return "--socket=" + socket
}

// expect runs a command with a file on standard input that gives the shop a name.
func expect(t *testing.T, app *cli.App, words string, wantStatus cli.Status, want string) {
	t.Helper()
	var output strings.Builder
	status := app.Main(t.Context(), strings.Fields(words), strings.NewReader(`{"shop:shop": {"name": "corner"}}`), &output, &output)
	if cli.Status(status) != wantStatus || !strings.Contains(output.String(), want) {
		t.Errorf("%s: status %d, want %d and %q in:\n%s", words, status, wantStatus, want, &output)
	}
}

func TestConfigCommands(t *testing.T) {
	socket := startShopd(t)
	editor := filepath.Join(t.TempDir(), "editor")
	lab.Must(t, os.WriteFile(editor, []byte(`sed -i s/corner/market/ "$1"`), 0o600))
	t.Setenv("VISUAL", "sh "+editor)
	for _, step := range []struct {
		words  string
		status cli.Status
		want   string
	}{
		{"diff -", cli.ExitNo, "+   name corner"},
		{"load --confirm 60 -", 0, "unless you run 'shopctl config confirm'"},
		{"load -", cli.ExitBusy, "undo it with 'shopctl config cancel'"},
		{"cancel", 0, "The change is undone."},
		{"confirm", cli.ExitNotFound, "shopctl: no change by shopctl awaits confirming"},
		{"load --confirm 60 -", 0, "+   name corner"},
		{"confirm", 0, "The change is kept."},
		{"edit", 0, "-   name corner\n+   name market"},
		{"show", 0, `"name": "market"`},
		{"discard", 0, "The candidate has no changes now."},
	} {
		expect(t, cli.New(shopctl), socket+" config "+step.words, step.status, step.want)
	}
}

func TestWatchEvents(t *testing.T) {
	socket := startShopd(t)
	ctx, interrupt := context.WithCancel(t.Context())
	reader, writer := io.Pipe()
	var watching sync.WaitGroup
	watching.Go(func() {
		defer writer.Close()
		lab.Equal(t, "status", cli.New(shopctl).Main(ctx, []string{socket, "watch", "--json"}, nil, writer, writer), 0)
	})
	defer func() {
		interrupt()
		_, _ = io.Copy(io.Discard, reader) // or a later event would block the command
		watching.Wait()
	}()

	lines := bufio.NewScanner(reader)
	await := func(want string) {
		for lines.Scan() {
			if strings.Contains(lines.Text(), want) {
				return
			}
		}
		t.Fatalf("the output ended without %q", want)
	}
	await("shopctl: watching")
	expect(t, cli.New(shopctl), socket+" config load -", 0, "saved")
	await(`"event":"netconf-config-change","details":{`)
}

func TestTextsUseTheProgramsNames(t *testing.T) {
	nowhere := "--state-dir=" + t.TempDir()
	expect(t, cli.New(shopctl), "--help", 0, "/run/shopd/netconf.sock")
	expect(t, cli.New(shopctl), "config show --help", 0, "'shopd --config' read")
	expect(t, cli.New(shopctl), "config load --help", 0, "  shopctl config load config.json\n")
	expect(t, cli.New(shopctl), "--version", 0, "shopctl ")
	expect(t, cli.New(shopctl), nowhere+" config show", cli.ExitNoConnection, "shopctl: no shopd is listening")
}

func TestAProgramsOwnCommandAndFlag(t *testing.T) {
	newApp := func() *cli.App {
		app := cli.New(shopctl)
		aisle := app.Root.PersistentFlags().String("aisle", "1", "")
		app.Root.AddCommand(&cobra.Command{Use: "find", Args: cli.Takes(0, 0), RunE: app.Run(func([]string) error {
			if *aisle != "1" {
				return cli.Fail(cli.ExitNotFound, "there is no aisle %s", *aisle)
			}
			return app.Print([]string{"tea"}, func() { app.Say("Found tea.") })
		})})
		return app
	}
	expect(t, newApp(), "find", 0, "Found tea.\n")
	expect(t, newApp(), "find --json", 0, "[\n  \"tea\"\n]\n")
	expect(t, newApp(), "find --aisle 2", cli.ExitNotFound, "shopctl: there is no aisle 2\n")
	expect(t, newApp(), "find --aisle=", cli.ExitUsage, "--aisle is empty")
	expect(t, newApp(), "fnd", cli.ExitUsage, "did you mean find?")
}
