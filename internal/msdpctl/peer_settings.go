package msdpctl

import (
	"errors"
	"net/netip"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"msdpd/internal/host/terminal"
	"msdpd/internal/mgmt/cli"
	"msdpd/internal/mgmt/cli/request"
	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/msdpctl/remote"
)

// setting is a flag that sets one leaf of a peer. The daemon checks its value.
type setting struct {
	flag, leaf, usage string
	conflictsWith     string // a node that the model forbids beside the leaf, so setting the leaf removes it
	unsets            string // what --unset removes, if that is more than the leaf
}

var peerSettings = []setting{
	{flag: "description", leaf: "description", usage: "a `TEXT` for operators"},
	{flag: "local-address", leaf: "msdpd:local-address", conflictsWith: "tcp-connection-source",
		usage: "the `ADDRESS` of this end (default: the global one, else the kernel's choice)"},
	{flag: "interface", leaf: "tcp-connection-source", conflictsWith: "msdpd:local-address", usage: "take the local address from the interface `NAME`"},
	{flag: "as", leaf: "peer-as", usage: "the `NUMBER` of the peer's AS"},
	{flag: "mesh-group", leaf: "mesh-group", usage: "put the peer in the mesh group `NAME`"},
	{flag: "key-chain", leaf: "authentication/key-chain", usage: "use TCP-MD5 with the key chain `NAME`"},
	{flag: "min-ttl", leaf: "msdpd:min-ttl", usage: "drop the peer's packets whose TTL is below `N` (GTSM)"},
	{flag: "sa-filter-in", leaf: "sa-filter/in", usage: "accept only the sources and groups that `ACL` permits"},
	{flag: "sa-filter-out", leaf: "sa-filter/out", usage: "send only the sources and groups that `ACL` permits"},
	{flag: "rp-filter-in", leaf: "msdpd:rp-filter/msdpd:in", usage: "accept only the RPs that `ACL` permits"},
	{flag: "rp-filter-out", leaf: "msdpd:rp-filter/msdpd:out", usage: "send only the RPs that `ACL` permits"},
	{flag: "sa-limit", leaf: "sa-limit", usage: "learn at most `N` entries from the peer"},
	{flag: "sa-rate", leaf: "msdpd:sa-rate/msdpd:per-second", unsets: "msdpd:sa-rate", usage: "learn at most `N` new entries a second"},
	{flag: "out-sa-limit", leaf: "msdpd:out-sa-limit", usage: "advertise at most `N` entries to the peer"},
	{flag: "out-sa-rate", leaf: "msdpd:out-sa-rate/msdpd:per-second", unsets: "msdpd:out-sa-rate", usage: "send at most `N` new entries a second"},
	{flag: "ttl-threshold", leaf: "ttl-threshold", usage: "send no encapsulated data whose TTL is below `N`"},
	{flag: "keepalive", leaf: "timer/keepalive-interval", usage: "send a KeepAlive after `SECONDS` of silence (default 60)"},
	{flag: "hold-time", leaf: "timer/holdtime-interval", usage: "reset the session after `SECONDS` of the peer's silence (default 75)"},
	{flag: "connect-retry", leaf: "timer/connect-retry-interval", usage: "wait `SECONDS` between attempts to connect (default 30)"},
}

// The flags that set more than one leaf, and so are not in peerSettings.
const (
	passwordFlag  = "password"
	staticRPFFlag = "static-rpf"
)

// peerFlags are the flags of peer add and peer set.
type peerFlags struct {
	cmd                     *cobra.Command
	password, passwordStdin bool
	staticRPF, unset        []string
}

func addPeerFlags(cmd *cobra.Command) *peerFlags {
	f, flags := &peerFlags{cmd: cmd}, cmd.Flags()
	flags.SortFlags = false
	for _, s := range peerSettings {
		flags.String(s.flag, "", s.usage)
		cli.MustRegister(cmd.RegisterFlagCompletionFunc(s.flag, cobra.NoFileCompletions))
	}
	flags.StringSliceVar(&f.staticRPF, staticRPFFlag, nil, "make it the RPF peer for the RPs in `PREFIX` that no route gives one (may be repeated)")
	flags.BoolVar(&f.password, passwordFlag, false, "use TCP-MD5 with a password that is asked for")
	flags.BoolVar(&f.passwordStdin, "password-stdin", false, "use TCP-MD5 with the first line of standard input")
	cmd.PreRunE = func(*cobra.Command, []string) error { return f.check() }
	return f
}

func settingNames() []string {
	names := []string{passwordFlag, staticRPFFlag}
	for _, s := range peerSettings {
		names = append(names, s.flag)
	}
	return names
}

func (f *peerFlags) addUnsetFlag() {
	f.cmd.Flags().StringSliceVar(&f.unset, "unset", nil, "remove the settings with these `NAMES`, which are those of the flags above")
	cli.MustRegister(f.cmd.RegisterFlagCompletionFunc("unset", cobra.FixedCompletions(settingNames(), cobra.ShellCompDirectiveNoFileComp)))
}

func (f *peerFlags) given(name string) bool {
	if name == passwordFlag {
		return f.password || f.passwordStdin
	}
	return f.cmd.Flags().Changed(name)
}

func (f *peerFlags) check() error {
	for _, name := range f.unset {
		if !slices.Contains(settingNames(), name) {
			return cli.Fail(cli.ExitUsage, "cannot unset %q; the settings are: %s", name, strings.Join(settingNames(), ", "))
		}
		if f.given(name) && name != staticRPFFlag { // for --static-rpf, both together replace the list
			return cli.Fail(cli.ExitUsage, "%s is both set and unset", name)
		}
	}
	for _, exclusive := range [][2]string{{"local-address", "interface"}, {passwordFlag, "key-chain"}} {
		if f.given(exclusive[0]) && f.given(exclusive[1]) {
			return cli.Fail(cli.ExitUsage, "give either --%s or --%s", exclusive[0], exclusive[1])
		}
	}
	switch {
	case f.password && terminal.Of(f.cmd.InOrStdin()) == nil:
		return cli.Fail(cli.ExitUsage, "--password needs a terminal to ask on; use --password-stdin")
	case f.cmd.Flag("unset") != nil && len(f.unset) == 0 && !slices.ContainsFunc(settingNames(), f.given):
		return cli.Fail(cli.ExitUsage, "give a setting to change, such as --description")
	}
	return nil
}

// apply sends all that the flags ask for as one commit. The peer's entry gets
// operation, which may be "", and the XML in more.
func (f *peerFlags) apply(in remote.Instance, peer netip.Addr, operation string, more request.XML) error {
	roles, err := f.staticRPFEdit(in, peer)
	if err != nil {
		return err
	}
	link, err := f.interfaceEdit(in)
	if err != nil {
		return err
	}
	password, err := f.passwordEdit()
	if err != nil {
		return err
	}
	return f.nameFlagInError(in.Edit(remote.PeerEntry(peer, operation, f.leafEdits(), password, more)+roles, link))
}

func (f *peerFlags) value(name string) string { return f.cmd.Flag(name).Value.String() }

func (f *peerFlags) leafEdits() (edit request.XML) {
	for _, s := range peerSettings {
		switch {
		case f.given(s.flag):
			edit += request.Leaf(s.leaf, f.value(s.flag))
			if s.conflictsWith != "" {
				edit += request.Element(s.conflictsWith + request.Remove)
			}
		case !slices.Contains(f.unset, s.flag):
		case s.unsets != "":
			edit += request.Element(s.unsets + request.Remove)
		default:
			edit += request.Element(s.leaf + request.Remove)
		}
	}
	return edit
}

// nameFlagInError replaces the path in each of the daemon's refusals with the flag
// that set that leaf, if there is one.
func (f *peerFlags) nameFlagInError(err error) error {
	refusals, _ := errors.AsType[client.Errors](err)
	for _, e := range refusals {
		_, leaf, _ := strings.Cut(remote.ShortPath(e.Path), "]/")
		if i := slices.IndexFunc(peerSettings, func(s setting) bool { return remote.ShortPath("/"+s.leaf) == leaf }); i >= 0 {
			e.Path = "--" + peerSettings[i].flag
		} else if leaf == "authentication/key" {
			e.Path = "--" + passwordFlag
		}
	}
	return err
}
