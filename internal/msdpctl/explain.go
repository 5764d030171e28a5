package msdpctl

import (
	"net/netip"
	"slices"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli"
	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/msdpctl/remote"
)

// explainResult is the JSON of explain. Its unexported fields are the context that only
// the text mentions.
type explainResult struct {
	Instance string              `json:"instance"`
	Source   *netip.Addr         `json:"source"`
	Group    *netip.Addr         `json:"group"`
	Answers  render.List[answer] `json:"explanations"`

	asked     remote.Selector
	local     bool    // the source and group are configured as a local source
	rpProblem *string // why the instance has no RP to announce that with
	refusals  []remote.Refusal
	peers     []remote.Peer
	pim       remote.PIM
}

// answer is the explanation for one RP.
type answer struct {
	RP netip.Addr `json:"rp"`
	remote.Explanation
}

func (a *app) newExplain() *cobra.Command {
	var sa remote.Selector
	cmd := &cobra.Command{
		Use:        "explain [SOURCE GROUP]",
		SuggestFor: []string{"why", "rpf"},
		Short:      "Say why an SA is, or is not, accepted and passed on",
		Long: `Explain has the daemon run an SA through the checks that real ones get, and changes nothing.
It finds the SA's RP in the cache or among the latest refusals. For an SA that it has not
seen, give --rp. With --rp alone it explains what depends only on the RP, such as the RPF peer.

The exit status is 0 if the SA is accepted, and 7 if it is refused or unknown.`,
		Example: `  msdpctl explain 203.0.113.5 233.252.0.1
  msdpctl explain 203.0.113.5 233.252.0.1 --rp 203.0.113.1 --peer 198.51.100.1
  msdpctl explain --rp 203.0.113.1`,
		Args:              cli.Takes(0, 2),
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	cmd.RunE = a.cli.Run(func(args []string) error {
		if len(args) == 1 || len(args) == 0 && !sa.RP.IsValid() {
			return cli.Fail(cli.ExitUsage, "give a source and a group, or --rp\nIf you know only one of them, 'msdpctl show sa ADDRESS' and 'msdpctl show rejected ADDRESS' find the other.")
		}
		if len(args) > 0 {
			if err := requireSourceGroup(&sa, args); err != nil {
				return err
			}
		}
		return a.withMatch(&sa, nil, func(in remote.Instance) error { return a.explain(in, sa) })
	})
	a.peerFlag(cmd, &sa.Peer, "suppose that the peer at `ADDRESS` sends it (default: the one that did, else the RPF peer)")
	rpFlag(cmd, &sa.RP, "suppose that it names the RP at `ADDRESS`")
	return cmd
}

func (a *app) explain(in remote.Instance, sa remote.Selector) (err error) {
	if !in.Exists {
		return cli.Fail(cli.ExitNotFound, "MSDP is not configured; add a peer with 'msdpctl peer add ADDRESS'")
	}
	result := explainResult{Instance: in.Name, Source: orNil(sa.Source), Group: orNil(sa.Group), asked: sa}
	result.peers, err = in.Peers(netip.Addr{})
	if err != nil {
		return err
	}
	result.refusals, err = in.Refusals()
	if err != nil {
		return err
	}
	result.pim, err = in.PIM()
	if err != nil {
		return err
	}
	sas, err := result.findSAs(in)
	if err != nil {
		return err
	}
	for _, c := range sas {
		x, err := in.Explain(c)
		if err != nil {
			return err
		}
		result.Answers = append(result.Answers, answer{c.RP, x})
	}
	if err := a.cli.Print(result, func() { a.sayExplanation(result) }); err != nil {
		return err
	}
	if !slices.ContainsFunc(result.Answers, func(x answer) bool { return x.Accepted }) {
		return cli.ErrNo
	}
	return nil
}

// findSAs returns the SAs to explain, one for each RP. Unless the user has named the RP,
// it looks in the cache, then at the local sources, and then at the latest refusals.
func (result *explainResult) findSAs(in remote.Instance) (sas []remote.Selector, err error) {
	if result.asked.RP.IsValid() {
		return []remote.Selector{result.asked}, nil
	}
	added := map[netip.Addr]bool{}
	add := func(rp, peer netip.Addr) {
		if !added[rp] {
			added[rp] = true
			sas = append(sas, remote.Selector{Source: result.asked.Source, Group: result.asked.Group, RP: rp, Peer: peer})
		}
	}
	sg := remote.Selector{Source: result.asked.Source, Group: result.asked.Group}
	for sa, err := range in.Cache(sg) {
		if err != nil {
			return nil, err
		}
		add(sa.RP, result.asked.Peer)
	}
	result.local, err = in.IsLocalSource(sg)
	if err != nil {
		return nil, err
	}
	if result.local {
		status, err := in.Status()
		if err != nil {
			return nil, err
		}
		result.rpProblem = status.RPProblem
		if status.RP != nil {
			add(*status.RP, result.asked.Peer)
		}
	}
	for _, r := range slices.Backward(matching(result.refusals, sg)) {
		if result.asked.Peer.IsValid() {
			add(r.RP, result.asked.Peer)
		} else if result.peer(r.Peer) != nil { // the peer may have been removed since the refusal
			add(r.RP, r.Peer)
		}
	}
	return sas, nil
}

// peer returns the peer with an address, or nil.
func (result *explainResult) peer(address netip.Addr) *remote.Peer {
	if i := slices.IndexFunc(result.peers, func(p remote.Peer) bool { return p.Address == address }); i >= 0 {
		return &result.peers[i]
	}
	return nil
}
