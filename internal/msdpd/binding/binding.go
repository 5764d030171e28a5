// Package binding joins the two halves of the daemon. It turns configuration
// trees into the typed configuration of MSDP, BGP and PIM, their state and
// events into trees, and actions into calls.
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
	peers   translatedPeers // of the last Prepare, which the store never runs twice at once

	instances roster
}

// New returns the backend that drives parts.
func New(s *schema.Schema, parts Parts) *Binding {
	return &Binding{Parts: parts, schema: s, started: time.Now()}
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
	c := change{Binding: b, translation: t}
	c.msdpPlan, err = b.Speaker.Prepare(t.msdp)
	if err = errors.Join(err, t.bgp.Check(), t.pim.Check()); err == nil {
		c.pimPlan, err = b.PIM.Prepare(t.pim) // last, since it alone opens sockets
	}
	if err != nil {
		return nil, locate(config, err)
	}
	return c, nil
}

type change struct {
	*Binding
	translation
	msdpPlan *msdp.Plan
	pimPlan  *pim.Plan
}

func (c change) Apply() {
	c.BGP.Apply(c.bgp)
	c.Speaker.Apply(c.msdpPlan)
	c.instances.set(c.msdp.Instances)
	c.PIM.Apply(c.pimPlan) // it follows the speaker's instances
}

func (c change) Abort() { c.PIM.Abort(c.pimPlan) }

// State implements [datastore.Backend].
func (b *Binding) State(config *tree.Node) *tree.Node {
	return tree.New(b.schema.Root,
		b.interfaces(config),
		b.aclState(config),
		keyChainState(config, time.Now()),
		b.routingState(config),
	)
}
