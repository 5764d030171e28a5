package binding

import (
	"context"
	"net/netip"
	"slices"
	"time"

	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/model/build"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/proto/bgp"
	"msdpd/internal/proto/msdp"
)

// PreviewRPC implements [datastore.Previewer].
func (b *Binding) PreviewRPC() *schema.Node { return b.schema.Root.MustFind("msdpd:preview") }

// Preview implements [datastore.Previewer].
func (b *Binding) Preview(ctx context.Context, running, next *tree.Node, mayRead datastore.MayRead) (*tree.Node, error) {
	t, err := translate(next, nil)
	if err != nil {
		return nil, err
	}
	plan, err := b.Speaker.Prepare(t.msdp)
	if err != nil {
		return nil, locate(next, err)
	}
	routes, neighbors := b.BGP.Preview(t.bgp)
	instances, err := b.Speaker.Preview(ctx, plan, routes)
	if err != nil {
		return nil, tree.Errorf(tree.OperationFailed, nil, "the preview was cut short: %v", err)
	}

	filter := effectFilter{schema: b.schema, mayRead: mayRead}
	instances = filter.instances(instances)
	neighbors = filter.neighbors(neighbors)
	return build.Node(b.PreviewRPC().MustFind("output"), func(out *build.Builder) {
		build.List(out, "instance", instances, fillEffect)
		build.List(out, "bgp-neighbor", neighbors, fillNeighborEffect)
		build.List(out, "warning", readableWarnings(running, next, mayRead), fillWarning)
		if filter.leftOut {
			out.Leaf("partial", "")
		}
	}), nil
}

func fillEffect(b *build.Builder, e msdp.Effect) {
	b.Leaf("name", e.Instance)
	b.Container("local-sources", func(local *build.Builder) {
		local.Count("added", e.Local.Added)
		local.Count("removed", e.Local.Removed)
		local.Count("moved", e.Local.Moved)
		local.Address("old-rp", e.Local.OldRP)
		local.Address("new-rp", e.Local.NewRP)
	})
	build.List(b, "peer", e.Peers, fillPeerEffect)
}

func fillPeerEffect(b *build.Builder, e msdp.PeerEffect) {
	b.Address("address", e.Address)
	if e.Session != msdp.SessionStays {
		b.Leaf("session", e.Session.String())
	}
	b.Text("reason", e.Reason)
	if e.KeyChanges {
		b.Leaf("key-changes", "")
	}
	b.Count("dropped", e.Dropped)
	if u := e.Unrefreshed; u.Entries > 0 {
		b.Container("unrefreshed", func(c *build.Builder) {
			c.Count("entries", u.Entries)
			c.Address("rp-address", u.RP)
			addRule(c, "accepted-by", u.AcceptedBy)
			if u.Cause != msdp.CauseNone {
				c.Leaf("cause", u.Cause.String())
			}
		})
	}
	b.Count("gained", e.Gained)
	b.Count("lost", e.Lost)
}

func fillNeighborEffect(b *build.Builder, e bgp.Effect) {
	b.Address("address", e.Neighbor)
	session := msdp.SessionEnds
	if e.Returns {
		session = msdp.SessionResets
	}
	b.Leaf("session", session.String())
	b.Text("reason", e.Reason)
}

// listedWarning is a warning about the configuration that a change leads to.
type listedWarning struct {
	path, message string
	isNew         bool
}

// readableWarnings returns the warnings about next whose nodes the user may read.
func readableWarnings(running, next *tree.Node, mayRead datastore.MayRead) (listed []listedWarning) {
	now := time.Now()
	warnings := slices.DeleteFunc(Warnings(next, now), func(w *tree.Error) bool { return !mayRead(w.Path) })
	if len(warnings) == 0 {
		return nil
	}
	old := map[listedWarning]bool{}
	for _, w := range Warnings(running, now) {
		old[listedWarning{path: w.Path.String(), message: w.Message}] = true
	}
	for _, w := range warnings {
		warning := listedWarning{path: w.Path.String(), message: w.Message}
		warning.isNew = !old[warning]
		listed = append(listed, warning)
	}
	return listed
}

func fillWarning(b *build.Builder, w listedWarning) {
	b.Leaf("path", w.path)
	b.Leaf("message", w.message)
	b.Flag("new", w.isNew)
}

// effectFilter takes out of a preview what the user may not read.
type effectFilter struct {
	schema  *schema.Schema
	mayRead datastore.MayRead
	leftOut bool
}

func (f *effectFilter) instances(effects []msdp.Effect) (visible []msdp.Effect) {
	for _, e := range effects {
		user := viewer{schema: f.schema, instance: instancePath(f.schema, e.Instance), mayRead: f.mayRead}
		readsCache := user.reads(user.instance, "sa-cache/entry")
		shown := msdp.Effect{Instance: e.Instance}
		if readsCache && user.readsAll(sources{instance: "status/rp-address status/local-entries"}, netip.Addr{}) {
			shown.Local = e.Local
		}
		f.leftOut = f.leftOut || shown.Local != e.Local
		for _, p := range e.Peers {
			readable := user.peerEffect(p, readsCache)
			f.leftOut = f.leftOut || readable != p
			if readable != (msdp.PeerEffect{Address: p.Address}) {
				shown.Peers = append(shown.Peers, readable)
			}
		}
		if shown.Local != (msdp.LocalEffect{}) || len(shown.Peers) > 0 {
			visible = append(visible, shown)
		}
	}
	return visible
}

// peerEffect returns what the user may know of the effect on a peer.
func (v viewer) peerEffect(e msdp.PeerEffect, readsCache bool) msdp.PeerEffect {
	readable := msdp.PeerEffect{Address: e.Address}
	if v.hidesPeer(e.Address) || !v.readsAll(sources{peer: "session-state"}, e.Address) {
		return readable
	}
	readable.Session = e.Session
	readable.KeyChanges = e.KeyChanges
	if v.readsAll(sources{peer: "status/down-reason"}, e.Address) {
		readable.Reason = e.Reason
	}
	if readsCache {
		readable.Dropped = e.Dropped
		readable.Gained = e.Gained
		readable.Lost = e.Lost
		readable.Unrefreshed = e.Unrefreshed
		readable.Unrefreshed.AcceptedBy = v.rule(e.Unrefreshed.AcceptedBy, e.Address)
		readable.Unrefreshed.Cause = v.verdict(msdp.Verdict{Cause: e.Unrefreshed.Cause}, e.Address).Cause
	}
	return readable
}

func (f *effectFilter) neighbors(effects []bgp.Effect) []bgp.Effect {
	user := viewer{schema: f.schema, mayRead: f.mayRead}
	return slices.DeleteFunc(effects, func(e bgp.Effect) bool {
		hidden := !user.reads(nil, bgpPath+"/neighbor", e.Neighbor.String())
		f.leftOut = f.leftOut || hidden
		return hidden
	})
}
