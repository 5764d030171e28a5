package binding

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"testing"

	"go.uber.org/goleak"

	"msdpd/internal/host/kernel"
	"msdpd/internal/proto/bgp"
	"msdpd/internal/proto/msdp"
	"msdpd/internal/proto/pim"
)

// realBinding drives the real parts. Its configurations name no peer, so nothing is dialled.
func realBinding(t *testing.T) (b *Binding, commit func(protocols string)) {
	host, err := kernel.Open()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { host.Close() })
	log := slog.New(slog.DiscardHandler)
	speaker := msdp.New(msdp.Options{Host: host})
	b = New(testSchema(t), Parts{speaker, bgp.New(bgp.Options{Logger: log}), pim.New(pim.Options{Speaker: speaker, Host: host, Logger: log}), host, log})
	return b, func(protocols string) {
		t.Helper()
		change, err := b.Prepare(parseConfig(t, `{"ietf-routing:routing": {"router-id": "127.0.0.100",
			"control-plane-protocols": {"control-plane-protocol": [`+protocols+`]}}}`))
		if err != nil {
			t.Fatal(err)
		}
		change.Apply()
	}
}

func TestCacheChangesNameEntriesAndOwnUpToNewInstances(t *testing.T) {
	const bare = `{"type": "ietf-msdp:msdp", "name": "x"}`
	b, commit := realBinding(t)
	commit(bare)
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	next := b.CacheChanges().Follow(ctx)

	for _, protocols := range []string{
		`{"type": "ietf-msdp:msdp", "name": "x", "ietf-msdp:msdp": {"global": {
			"msdpd:local-source": [{"group": "233.252.0.1", "source-addr": "192.0.2.1"}]}}}`,
		bare,
	} {
		commit(protocols)
		paths, err := next()
		checkEqual(t, "["+instanceX+"/sa-cache/entry[group='233.252.0.1'][source-addr='192.0.2.1']] <nil>", fmt.Sprint(paths, err))
	}
	commit(bare + `, {"type": "ietf-msdp:msdp", "name": "y"}`)
	if _, err := next(); !errors.Is(err, errInstancesChanged) {
		t.Errorf("got %v after an instance was added", err)
	}
}
