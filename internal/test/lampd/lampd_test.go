// Package lampd shows that the shared packages make a whole daemon without MSDP. This
// file is the daemon and its command line, for a made-up module. It is the model to
// follow for a new daemon.
package lampd

import (
	"context"
	"embed"
	"sync/atomic"

	"msdpd/internal/mgmt/bind"
	"msdpd/internal/mgmt/cli"
	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/mgmt/metrics"
	"msdpd/internal/mgmt/server"
	"msdpd/internal/model/build"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/yang"
)

//go:embed *.yang
var files embed.FS

var modules = yang.Set{Files: files, Implements: map[string][]string{"example-lamp": nil}}

var (
	lampd   = server.Daemon{Name: "lampd", Modules: modules, Check: check, Start: start}
	lampctl = cli.Program{Name: "lampctl", Daemon: "lampd", Modules: modules}
)

var flashes = metrics.Prefix("lampd").Counter("flashes", "How often the lamp has flashed.")

func start(env *server.Env) (server.Parts, error) {
	l := &lamp{root: env.Schema.Root}
	collect := func(s metrics.Scrape) { s.Put(flashes, float64(l.flashes.Load())) }
	return server.Parts{Backends: []datastore.Backend{l}, Metrics: metrics.Source{Collect: collect}}, nil
}

func readBrightness(config *tree.Node) uint32 { return bind.Number[uint32](config, "lamp/brightness") }

// check has the one rule that the module does not state.
func check(config *tree.Node) error {
	if readBrightness(config)%10 == 0 {
		return nil
	}
	at := bind.Cursor{Node: config}.To("lamp/brightness")
	return tree.Errorf(tree.InvalidValue, at.Path, "the lamp dims in steps of 10")
}

// lamp is the daemon's only backend.
type lamp struct {
	root                *schema.Node
	brightness, flashes atomic.Uint32
}

func (l *lamp) Check(config *tree.Node) error { return check(config) }

func (l *lamp) Prepare(config *tree.Node) (datastore.Change, error) {
	if err := check(config); err != nil {
		return nil, err
	}
	return dimming{l, readBrightness(config)}, nil
}

func (l *lamp) State(*tree.Node) *tree.Node {
	return build.Node(l.root, func(root *build.Builder) {
		root.Container("lamp", func(b *build.Builder) { b.Number("watts", uint64(l.brightness.Load()/10)) })
	})
}

func (l *lamp) Invoke(_ context.Context, operation tree.Path, _ *tree.Node, _ datastore.Caller) (*tree.Node, error) {
	if operation[len(operation)-1].Schema != l.root.MustFind("lamp/flash") {
		return nil, datastore.ErrNotHandled
	}
	l.flashes.Add(1)
	return nil, nil
}

// dimming is a prepared change.
type dimming struct {
	lamp       *lamp
	brightness uint32
}

func (d dimming) Apply() { d.lamp.brightness.Store(d.brightness) }
func (dimming) Abort()   {}
