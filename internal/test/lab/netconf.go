package lab

import (
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"net/netip"
	"strings"
	"testing"

	"msdpd/internal/mgmt/netconf/client"
)

// NETCONF is a session whose methods end the test if the daemon refuses them.
type NETCONF struct {
	Client   *client.Client
	Instance string // that Act, State and the methods built on them refer to
	t        testing.TB
}

// NewNETCONF wraps a session, which it closes when the test ends.
func NewNETCONF(t testing.TB, c *client.Client) *NETCONF {
	t.Cleanup(func() { c.Close() })
	return &NETCONF{Client: c, Instance: InstanceName, t: t}
}

// Try sends an operation, and returns the whole rpc-reply or the refusal.
func (n *NETCONF) Try(operation string) (string, error) {
	ctx, cancel := context.WithTimeout(context.Background(), Patience)
	defer cancel()
	return n.Client.Call(ctx, operation)
}

// Reply sends an operation, and returns the text of the rpc-reply.
func (n *NETCONF) Reply(operation string) string {
	n.t.Helper()
	reply, err := n.Try(operation)
	if err != nil {
		n.t.Fatalf("%v\nin reply to %.2000s", err, operation)
	}
	return reply
}

// Call sends an operation, and returns the rpc-reply.
func (n *NETCONF) Call(operation string) Node {
	n.t.Helper()
	return Parse(n.t, n.Reply(operation))
}

// Refused sends an operation that must fail, and returns its first rpc-error.
func (n *NETCONF) Refused(operation string) *client.Error {
	n.t.Helper()
	_, err := n.Try(operation)
	refusal, ok := errors.AsType[*client.Error](err)
	if !ok {
		n.t.Fatalf("want an rpc-error, got %v\nin reply to %.2000s", err, operation)
	}
	return refusal
}

// Notification waits for the next notification.
func (n *NETCONF) Notification() Node {
	n.t.Helper()
	ctx, cancel := context.WithTimeout(context.Background(), Patience)
	defer cancel()
	text, err := n.Client.Notification(ctx)
	Must(n.t, err)
	return Parse(n.t, text)
}

// Edit merges top-level elements into the running configuration.
func (n *NETCONF) Edit(config ...string) {
	n.t.Helper()
	n.Call(client.EditConfig(client.Running, strings.Join(config, "")))
}

// Config returns the running configuration.
func (n *NETCONF) Config() Node {
	n.t.Helper()
	return n.Call(client.GetConfig(client.Running, "")).At("data")
}

// Get returns what a subtree filter selects of the operational datastore.
func (n *NETCONF) Get(filter string) Node {
	n.t.Helper()
	return n.Call(client.GetData(client.Operational, filter)).At("data")
}

// Act runs an action, given from the msdp container down, and returns the rpc-reply.
func (n *NETCONF) Act(action string) Node {
	n.t.Helper()
	return n.Call(client.Action(Instance(n.Instance, action)))
}

// MSDPPath leads from a reply's data to the msdp container.
const MSDPPath = "routing/control-plane-protocols/control-plane-protocol/msdp"

// State returns the instance's msdp container, with what a filter inside it selects.
func (n *NETCONF) State(filter ...any) Node {
	n.t.Helper()
	return n.Get(Instance(n.Instance, filter...)).At(MSDPPath)
}

// Peer returns the configuration and state of a peer.
func (n *NETCONF) Peer(addr netip.Addr) Node {
	n.t.Helper()
	return n.State(X("peers", PeerEntry(addr))).At("peers/peer")
}

// WaitPeer waits until a leaf of a peer has a value.
func (n *NETCONF) WaitPeer(addr netip.Addr, path string, want any) {
	n.t.Helper()
	WaitFor(n.t, fmt.Sprintf("%s of peer %v", path, addr), fmt.Sprint(want), func() string { return n.Peer(addr).Text(path) })
}

// WaitEstablished waits until the daemon has sessions with peers.
func (n *NETCONF) WaitEstablished(addrs ...netip.Addr) {
	n.t.Helper()
	for _, addr := range addrs {
		n.WaitPeer(addr, "session-state", "established")
	}
}

// Cache returns the entries of the SA cache, in the order in which they are listed.
func (n *NETCONF) Cache() []SA {
	n.t.Helper()
	return n.State(X("sa-cache")).Cache()
}

// WaitCache waits until the SA cache holds exactly these entries.
func (n *NETCONF) WaitCache(want ...SA) {
	n.t.Helper()
	WaitFor(n.t, "the SA cache", Set(want...), n.Cache)
}

// Feed announces entries on a peer's session, and waits until the daemon has accepted or refused
// them.
func (n *NETCONF) Feed(peer netip.Addr, s *Session, sas ...SA) {
	n.t.Helper()
	const counter = "statistics/entries-received"
	before := n.Peer(peer).Int(counter)
	s.Announce(sas...)
	n.WaitPeer(peer, counter, before+len(sas))
}

// Parse reads an XML document.
func Parse(t testing.TB, text string) Node {
	t.Helper()
	var root Node
	if err := xml.Unmarshal([]byte(text), &root); err != nil {
		t.Fatalf("%v in %.2000s", err, text)
	}
	return root
}

// Data returns the text within the data element of an rpc-reply.
func Data(t testing.TB, reply string) string {
	t.Helper()
	var parsed struct {
		Data struct {
			Text string `xml:",innerxml"`
		} `xml:"data"`
	}
	Must(t, xml.Unmarshal([]byte(reply), &parsed))
	return parsed.Data.Text
}

// Cache returns the entries that an msdp container lists.
func (n Node) Cache() []SA {
	var sas []SA
	for _, entry := range n.All("sa-cache/entry") {
		for _, rp := range entry.Texts("origin-rp/rp-address") {
			sas = append(sas, NewSA(entry.Text("source-addr"), entry.Text("group"), rp))
		}
	}
	return sas
}
