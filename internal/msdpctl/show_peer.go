package msdpctl

import (
	"fmt"
	"net/netip"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli"
	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/msdpctl/remote"
)

func (a *app) newShowPeer() *cobra.Command {
	return &cobra.Command{
		Use:   "peer [ADDRESS]",
		Short: "Show everything about a peer, or about each peer",
		Example: `  msdpctl show peer 198.51.100.1
  msdpctl show peer`,
		Args:              cli.Takes(0, 1),
		ValidArgsFunction: onlyFirst(a.completePeers),
		RunE:              a.runShowPeerOr(a.showEachPeer),
	}
}

// runShowPeerOr makes the RunE of a command that shows the peer whose address it is given, and calls showAll if it is given none.
func (a *app) runShowPeerOr(showAll func(remote.Instance) error) func(*cobra.Command, []string) error {
	return a.cli.Run(func(args []string) error {
		if len(args) == 0 {
			return a.withInstance(showAll)
		}
		address, err := parseAddress(args[0])
		if err != nil {
			return err
		}
		return a.withInstance(func(in remote.Instance) error { return a.showPeer(in, address) })
	})
}

func (a *app) showPeer(in remote.Instance, address netip.Addr) error {
	peers, err := in.PeerDetails(address)
	switch {
	case err != nil:
		return err
	case len(peers) == 0:
		return noSuchPeer(address)
	}
	return a.cli.Print(struct {
		Instance string `json:"instance"`
		remote.PeerDetail
	}{in.Name, peers[0]}, func() { a.printPeer(peers[0]) })
}

func noSuchPeer(address netip.Addr) error {
	return cli.Fail(cli.ExitNotFound, "there is no peer %s; 'msdpctl show peers' lists them", address)
}

func (a *app) showEachPeer(in remote.Instance) error {
	peers, err := in.PeerDetails(netip.Addr{})
	if err != nil {
		return err
	}
	return a.cli.Print(struct {
		Instance string                         `json:"instance"`
		Peers    render.List[remote.PeerDetail] `json:"peers"`
	}{in.Name, peers}, func() { printEach(a, peers, noPeers, a.printPeer) })
}

func (a *app) printPeer(p remote.PeerDetail) {
	var f facts
	f.addSession(p.Peer)
	f.Add()
	f.addPolicy(p.Peer, p.Roles)
	f.Add()
	f.addCounters(p.Peer)
	f.Print(a.cli.Out)
	a.cli.Say("")
	messageTable(p.Statistics).Print(a.cli.Out)
	if len(p.StateChanges) > 0 {
		a.cli.Say("")
		stateChangeTable(p.StateChanges).Print(a.cli.Out)
	}
}

// stateChangeTable lists changes, with a row for each gap that the daemon's bound has left.
func stateChangeTable(changes []remote.StateChange) *render.Table {
	t := render.NewTable("CHANGED", "FROM", "TO", "REASON")
	var lastID uint64
	for _, c := range changes {
		if c.ID > lastID+1 {
			t.Add("...", "", "", render.Count(c.ID-lastID-1, "change is", "changes are")+" no longer kept")
		}
		t.Add(render.Time(c.Time), c.PreviousState, c.State, render.Or(c.Reason, render.None))
		lastID = c.ID
	}
	return t
}

func (f *facts) addSession(p remote.Peer) {
	f.add("Peer", "%s", p.Address)
	addIfSet(f, "Description", "%s", p.Description)
	f.add("State", "%s for %s", p.State, render.Duration(p.StateSeconds))
	addIfSet(f, "Down because", "%s", p.DownReason)
	f.add("Resets", "%d", p.Resets)
	if p.LastResetTime != nil {
		f.add("Last reset", "%s, %s", render.Time(*p.LastResetTime), render.Or(p.LastResetReason, ""))
	}
	addIfSet(f, "Local address", "%s", p.LocalAddress)
	addIfSet(f, "Interface", "%s", p.Interface)
	addIfSet(f, "VRF", "%s", p.VRF)
	f.add("Authentication", "%s", authentication(p))
	addIfSet(f, "Minimum TTL", "%d", p.MinTTL)
	f.addTimer("Keepalive", p.KeepaliveSeconds, "next in", p.KeepaliveExpireSeconds)
	f.addTimer("Hold time", p.HoldTimeSeconds, "ends in", p.HoldTimeExpireSeconds)
	f.addTimer("Connect retry", p.ConnectRetrySeconds, "next in", p.ConnectRetryExpireSeconds)
}

func authentication(p remote.Peer) string {
	switch {
	case p.KeyChain != nil:
		return fmt.Sprintf("TCP-MD5, key chain %s, current key %s", *p.KeyChain, render.Or(p.KeyID, "none"))
	case p.Algorithm != nil:
		return "TCP-MD5, password"
	}
	return "none"
}

func (f *facts) addTimer(name string, interval uint32, when string, left *uint32) {
	if left == nil {
		f.add(name, "%d s", interval)
	} else {
		f.add(name, "%d s, %s %d s", interval, when, *left)
	}
}

func (f *facts) addPolicy(p remote.Peer, roles remote.Roles) {
	if p.AS != nil {
		f.add("AS", "%d, %s", *p.AS, render.Or(p.ASStatus, "unverified"))
	}
	addIfSet(f, "Mesh group", "%s", p.MeshGroup)
	if len(roles.DefaultFor) > 0 {
		f.add("Default peer", "for the RPs in access list %s", render.Join(roles.DefaultFor, ", "))
	}
	if len(roles.StaticRPFFor) > 0 {
		f.add("Static RPF peer", "for the RPs in %s", render.Join(roles.StaticRPFFor, ", "))
	}
	f.addEachWay("SA filter", render.Or(p.SAFilter.In, "none"), render.Or(p.SAFilter.Out, "none"))
	f.addEachWay("RP filter", render.Or(p.RPFilter.In, "none"), render.Or(p.RPFilter.Out, "none"))
	f.addEachWay("SA limit", limit(p.SALimit), limit(p.OutSALimit))
	f.addEachWay("SA rate", rate(p.SARate), rate(p.OutSARate))
	addIfSet(f, "TTL threshold", "%d", p.TTLThreshold)
}

func (f *facts) addEachWay(name, in, out string) { f.add(name, "in %s, out %s", in, out) }

func limit(most *uint32) string {
	if most == nil || *most == 0 {
		return "none"
	}
	return fmt.Sprint(*most)
}

func rate(r *remote.Rate) string {
	if r == nil {
		return "none"
	}
	return fmt.Sprintf("%d/s (burst %s)", r.PerSecond, render.Or(r.Burst, fmt.Sprint(r.PerSecond)))
}

func (f *facts) addCounters(p remote.Peer) {
	s, bad := p.Statistics, p.Statistics.Errors
	f.add("Entries cached", "%d", p.Entries)
	f.add("Entries received", "%d", s.EntriesReceived)
	f.addRefused(s.Refused)
	f.add("Entries sent", "%d, and %d withheld", s.EntriesSent, s.EntriesWithheld)
	f.add("Bad messages", "%d failed RPF, %d malformed, %d of unknown type, %d with bad data, %d requests denied",
		bad.RPFFailure, bad.FormatError, bad.UnknownType, bad.InvalidData, bad.RequestDenied)
	f.addCountedSince(s.CountedSince)
}

func messageTable(s remote.Statistics) *render.Table {
	t := render.NewTable("MESSAGES", ">TOTAL", ">KEEPALIVE", ">SA", ">SA-REQUEST", ">SA-RESPONSE", ">NOTIFICATION", ">QUEUED")
	row := func(name string, m remote.Messages, queued uint32) {
		t.Add(name, m.Total, m.Keepalive, m.SA, m.SARequest, m.SAResponse, m.Notification, queued)
	}
	row("Received", s.Received, s.QueuedIn)
	row("Sent", s.Sent, s.QueuedOut)
	return t
}
