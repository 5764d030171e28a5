// Package binding joins the two halves of the daemon. It turns ietf-msdp
// configuration into the speaker's, the speaker's state into data trees, and
// actions into calls.
package binding

import (
	"iter"
	"log/slog"
	"net/netip"
	"time"

	"msdpd/internal/datastore"
	"msdpd/internal/kernel"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/msdp"
)

const (
	protocolsPath = "ietf-routing:routing/control-plane-protocols/control-plane-protocol"
	msdpPath      = protocolsPath + "/ietf-msdp:msdp"
)

// Speaker is what the binding uses of an [msdp.Speaker].
type Speaker interface {
	Prepare(*msdp.Config) (*msdp.Plan, error)
	Apply(*msdp.Plan)

	Instance(name string) (msdp.InstanceState, bool)
	Peer(instance string, address netip.Addr) (msdp.PeerState, bool)
	Peers(instance string) []msdp.PeerState
	Refusals(instance string) []msdp.Refusal
	ACLMatches(acl string) map[string]uint64
	Cache(instance string, group, source netip.Addr) iter.Seq[msdp.SA]

	ClearPeer(instance string, address netip.Addr) error
	ClearAllPeers(instance string) error
	ClearCache(instance string, sel msdp.Selector) (int, error)
	ClearStatistics(instance string, address netip.Addr) error
	Explain(instance string, q msdp.Question) (msdp.Explanation, error)
}

// Links lists the host's interfaces.
type Links interface {
	Links() ([]kernel.Link, error)
}

// Binding is the datastore's backend for MSDP.
type Binding struct {
	schema  *schema.Schema
	speaker Speaker
	host    Links
	log     *slog.Logger
	started time.Time
	peers   translatedPeers // of the last Prepare, which the store never runs twice at once
}

// New returns the backend that drives speaker.
func New(s *schema.Schema, speaker Speaker, host Links, log *slog.Logger) *Binding {
	return &Binding{schema: s, speaker: speaker, host: host, log: log, started: time.Now()}
}

// Check returns the faults of a configuration that its schema cannot express.
func Check(config *tree.Node) error {
	c, _, err := translate(config, nil)
	if err != nil {
		return err
	}
	return locate(config, c.Check())
}

// Check implements [datastore.Backend].
func (b *Binding) Check(config *tree.Node) error { return Check(config) }

// Prepare implements [datastore.Backend].
func (b *Binding) Prepare(config *tree.Node) (datastore.Change, error) {
	c, peers, err := translate(config, b.peers)
	if err != nil {
		return nil, err
	}
	b.peers = peers
	plan, err := b.speaker.Prepare(c)
	if err != nil {
		return nil, locate(config, err)
	}
	return change{b.speaker, plan}, nil
}

type change struct {
	speaker Speaker
	plan    *msdp.Plan
}

func (c change) Apply() { c.speaker.Apply(c.plan) }

// Abort has nothing to undo: a plan holds no resources.
func (c change) Abort() {}

// State implements [datastore.Backend].
func (b *Binding) State(config *tree.Node) *tree.Node {
	return tree.New(b.schema.Root,
		b.interfaces(config),
		b.aclState(config),
		keyChainState(config, time.Now()),
		b.routingState(config),
	)
}
