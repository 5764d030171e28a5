// Package binding is msdpd's backend of the datastore. It turns a configuration tree
// into the typed configuration of MSDP, BGP and PIM, their state and events into trees,
// and actions into calls.
//
// [New] returns the backend. A [Notifier] and a [PeerChanges] take the speaker's events.
// [Check] finds the faults of a configuration, and [Warnings] what is valid but surely not meant.
package binding

import (
	"errors"
	"slices"
	"time"

	"msdpd/internal/mgmt/bind"
	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/proto/configerror"
	"msdpd/internal/proto/msdp"
	"msdpd/internal/proto/pim"
)

// Binding is the datastore's backend for the routing half.
type Binding struct {
	Parts
	schema  *schema.Schema
	started time.Time
	// peers are those of the last Prepare. They need no lock, since the store never
	// runs two at once.
	peers translatedPeers

	instances instanceNames
	searches  chan struct{} // holds a value for each search that is running
}

// New returns the backend that drives parts.
func New(s *schema.Schema, parts Parts) *Binding {
	return &Binding{Parts: parts, schema: s, started: time.Now(), searches: make(chan struct{}, maxSearches)}
}

// Check returns the faults of a configuration that its schema cannot express.
func Check(config *tree.Node) error {
	t, err := translate(config, nil)
	if err != nil {
		return err
	}
	faults := bind.Unjoin(errors.Join(t.msdp.Check(), t.bgp.Check(), t.pim.Check()))
	faults = slices.DeleteFunc(faults, configerror.IsDangling) // the schema's leafrefs find those too
	return locate(config, errors.Join(faults...))
}

// Check implements [datastore.Backend].
func (b *Binding) Check(config *tree.Node) error { return Check(config) }

// Prepare implements [datastore.Backend].
func (b *Binding) Prepare(config *tree.Node) (datastore.Change, error) {
	t, err := translate(config, b.peers)
	if err != nil {
		return nil, err
	}
	b.peers = t.peers
	msdpPlan, err := b.Speaker.Prepare(t.msdp)
	err = errors.Join(err, t.bgp.Check(), t.pim.Check())
	if err != nil {
		return nil, locate(config, err)
	}
	// PIM comes last, since it alone opens sockets that a later failure would have to close.
	pimPlan, err := b.PIM.Prepare(t.pim)
	if err != nil {
		return nil, locate(config, err)
	}
	return change{binding: b, config: t, msdpPlan: msdpPlan, pimPlan: pimPlan}, nil
}

// change is a configuration that each protocol has checked and is ready to apply.
type change struct {
	binding  *Binding
	config   translation
	msdpPlan *msdp.Plan
	pimPlan  *pim.Plan
}

func (c change) Apply() {
	b := c.binding
	b.BGP.Apply(c.config.bgp)
	b.Speaker.Apply(c.msdpPlan)
	b.instances.set(c.config.msdp.Instances)
	b.PIM.Apply(c.pimPlan) // after the speaker, whose instances it attaches to
}

func (c change) Abort() { c.binding.PIM.Abort(c.pimPlan) }

// State implements [datastore.Backend].
func (b *Binding) State(config *tree.Node) *tree.Node {
	return tree.New(b.schema.Root,
		b.interfaces(config),
		b.aclState(config),
		keyChainState(config, time.Now()),
		b.routingState(config),
	)
}
