package msdpctl

import (
	"net/netip"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli"
	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/msdpctl/remote"
)

func (a *app) newWatchPeers() *cobra.Command {
	return &cobra.Command{
		Use:     "peers",
		Short:   "Print the state of each peer, and then each change with its reason",
		Example: "  msdpctl watch peers",
		Args:    cli.Takes(0, 0),
		RunE:    a.cli.Run(func([]string) error { return a.withInstance(a.watchPeers) }),
	}
}

// peerChange is the JSON of watch peers.
type peerChange struct {
	Time          time.Time `json:"time"`
	Instance      string    `json:"instance"`
	Peer          string    `json:"peer"`
	State         string    `json:"state"`
	PreviousState *string   `json:"previous_state"`
	Reason        *string   `json:"reason"`
	Suppressed    uint64    `json:"suppressed"`
}

func (a *app) watchPeers(in remote.Instance) error {
	if err := in.Session.SubscribeToEvents(); err != nil { // first, so that no change is missed
		return err
	}
	peers, err := in.Peers(netip.Addr{})
	if err != nil {
		return err
	}
	now := time.Now().UTC().Truncate(time.Millisecond)
	for _, p := range peers {
		if err := a.printPeerChange(peerChange{Time: now, Instance: in.Name, Peer: p.Address.String(), State: p.State, Reason: p.DownReason}); err != nil {
			return err
		}
	}
	return a.cli.FollowEvents(in.Session, func(e session.Event) error {
		peer := e.Label(remote.PeerLabel)
		if e.Name != "state-changed" || peer == nil || render.Or(e.Label(remote.InstanceLabel), "") != in.Name {
			return nil
		}
		c := peerChange{Time: e.Time, Instance: in.Name, Peer: *peer, State: e.Details["state"], PreviousState: new(e.Details["previous_state"])}
		if reason, given := e.Details["reason"]; given {
			c.Reason = &reason
		}
		c.Suppressed, _ = strconv.ParseUint(e.Details["suppressed"], 10, 64) // absent means none
		return a.printPeerChange(c)
	})
}

func (a *app) printPeerChange(c peerChange) error {
	return a.cli.PrintLine(c, func() {
		text := c.State
		if c.PreviousState != nil {
			text += ", was " + *c.PreviousState
		}
		if c.Reason != nil {
			text += ": " + *c.Reason
		}
		if c.Suppressed > 0 {
			text += " (after " + render.Count(c.Suppressed, "change", "changes") + " too fast to report)"
		}
		a.cli.Say("%s  %-*s%s", render.Time(c.Time), addressWidth, c.Peer, text)
	})
}
