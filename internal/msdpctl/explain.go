package msdpctl

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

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

	// These are about the source and group, and hold the latest for each RP and peer.
	Refusals render.List[remote.Refusal] `json:"refusals"`
	Gone     render.List[remote.Removal] `json:"gone"` // empty while it is cached

	// These are set if the daemon's record has overflowed.
	RefusalsForgottenUntil *time.Time `json:"refusals_forgotten_until"`
	GoneForgottenUntil     *time.Time `json:"gone_forgotten_until"`

	asked     remote.Addresses
	local     bool    // the source and group are configured as a local source
	rpProblem *string // why the instance has no RP to announce that with
	firstOnly bool    // Refusals comes from the first entries of messages alone
	// ifRepeated says what would become of the entries in Gone if they came again. Unlike
	// Answers, it has no bearing on the exit status: the daemon sees no such SA now.
	ifRepeated []answer
	messages   []remote.Refusal // the latest refused messages, of any source and group
	peers      []remote.Peer
	pim        remote.PIM
}

// answer is the explanation for one RP.
type answer struct {
	RP netip.Addr `json:"rp"`
	remote.Explanation
}

func (a *app) newExplain() *cobra.Command {
	var sa remote.Addresses
	cmd := &cobra.Command{
		Use:        "explain [SOURCE GROUP]",
		SuggestFor: []string{"why", "rpf"},
		Short:      "Say why an SA is, or is not, accepted and passed on",
		Long: `Explain has the daemon run an SA through the checks that real ones get, and changes nothing.
It finds the SA's RP in the cache, or among the entries that were refused or have left it.
For an SA that it has not seen, give --rp.
With --rp alone it explains what depends only on the RP, such as the RPF peer.

The exit status is 0 if the SA is accepted, and 7 if it is refused, gone or unknown.`,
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
		return a.withPeer(sa.Peer, func(in remote.Instance) error { return a.explain(in, sa) })
	})
	a.peerFlag(cmd, (*address)(&sa.Peer), "suppose that the peer at `ADDRESS` sends it (default: the one that did, else the RPF peer)")
	rpFlag(cmd, (*address)(&sa.RP), "suppose that it names the RP at `ADDRESS`")
	return cmd
}

func (a *app) explain(in remote.Instance, sa remote.Addresses) error {
	result, err := investigate(in, sa)
	if err != nil {
		return err
	}
	if err := a.cli.Print(result, func() { a.sayExplanation(result) }); err != nil {
		return err
	}
	if !slices.ContainsFunc(result.Answers, func(x answer) bool { return x.Accepted }) {
		return cli.ErrNo
	}
	return nil
}

// investigate asks the daemon all that bears on an SA.
func investigate(in remote.Instance, sa remote.Addresses) (result explainResult, err error) {
	if !in.Exists {
		return result, cli.Fail(cli.ExitNotFound, "MSDP is not configured; add a peer with 'msdpctl peer add ADDRESS'")
	}
	result = explainResult{Instance: in.Name, Source: orNil(sa.Source), Group: orNil(sa.Group), asked: sa}
	for _, step := range []func(remote.Instance) error{result.readContext, result.readRefusals, result.readAnswers, result.readGone} {
		if err := step(in); err != nil {
			return result, err
		}
	}
	return result, nil
}

func (result *explainResult) readContext(in remote.Instance) (err error) {
	result.peers, err = in.Peers(netip.Addr{})
	if err != nil {
		return err
	}
	result.pim, err = in.PIM()
	if err != nil {
		return err
	}
	messages, err := in.RefusedMessages(remote.Selector{})
	result.messages = messages.Entries
	return err
}

// fromAnyPeer selects the entries that the user has asked about.
func (result *explainResult) fromAnyPeer() remote.Selector {
	sa := result.asked
	sa.Peer = netip.Addr{}
	return remote.Only(sa)
}

func (result *explainResult) readRefusals(in remote.Instance) error {
	if !result.asked.Source.IsValid() {
		return nil
	}
	found, firstOnly, err := findRefused(in, result.fromAnyPeer(), remote.DefaultLimit)
	result.Refusals = lastOfEach(found.Entries, remote.Refusal.Addresses)
	result.RefusalsForgottenUntil = found.ForgottenUntil
	result.firstOnly = firstOnly
	return err
}

func (result *explainResult) readAnswers(in remote.Instance) error {
	sas, err := result.findSAs(in)
	if err != nil {
		return err
	}
	for _, sa := range sas {
		x, err := in.Explain(sa)
		if err != nil {
			return err
		}
		result.Answers = append(result.Answers, answer{sa.RP, x})
	}
	return nil
}

// readGone finds out whether an SA that is not in the cache has been there.
func (result *explainResult) readGone(in remote.Instance) error {
	if !result.asked.Source.IsValid() || slices.ContainsFunc(result.Answers, func(x answer) bool { return x.Cached }) {
		return nil
	}
	found, err := in.Gone(result.fromAnyPeer(), remote.DefaultLimit)
	if remote.Unavailable(err) {
		return nil
	} else if err != nil {
		return err
	}
	result.GoneForgottenUntil = found.ForgottenUntil
	result.Gone = latest(lastOfEach(found.Entries, func(r remote.Removal) netip.Addr { return r.RP }))
	for _, r := range result.Gone {
		sa := r.Addresses()
		sa.Peer = cmp.Or(result.asked.Peer, sa.Peer)
		if sa.Peer.IsValid() && result.peer(sa.Peer) == nil {
			continue // the peer has been removed
		}
		x, err := in.Explain(sa)
		if err != nil {
			return err
		}
		answered := slices.ContainsFunc(result.Answers, func(other answer) bool { return other.RP == r.RP && other.Sender() == x.Sender() })
		formerRP := !sa.Peer.IsValid() && !x.Local // of this daemon's own sources
		if !answered && !formerRP {
			result.ifRepeated = append(result.ifRepeated, answer{r.RP, x})
		}
	}
	return nil
}

// findSAs returns the SAs to explain, one for each RP. Unless the user has named the RP,
// it looks in the cache, then at the local sources, and then at the latest refusals.
func (result *explainResult) findSAs(in remote.Instance) (sas []remote.Addresses, err error) {
	if result.asked.RP.IsValid() {
		return []remote.Addresses{result.asked}, nil
	}
	added := map[netip.Addr]bool{}
	add := func(rp, peer netip.Addr) {
		if !added[rp] {
			added[rp] = true
			sas = append(sas, remote.Addresses{Source: result.asked.Source, Group: result.asked.Group, RP: rp, Peer: peer})
		}
	}
	for sa, err := range in.Cache(result.fromAnyPeer()) {
		if err != nil {
			return nil, err
		}
		add(sa.RP, result.asked.Peer)
	}
	result.local, err = in.IsLocalSource(result.asked)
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
	// An RPF failure comes last: the RPF peer's copy may be refused too, and its cause matters more.
	for _, rpf := range []bool{false, true} {
		for _, r := range slices.Backward(result.Refusals) {
			sender := cmp.Or(result.asked.Peer, r.Peer)
			if failsRPF(r.Verdict) == rpf && result.peer(sender) != nil { // the peer may have been removed since
				add(r.RP, sender)
			}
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
