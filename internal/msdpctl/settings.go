package msdpctl

import (
	"errors"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"msdpd/internal/mgmt/cli"
	"msdpd/internal/mgmt/cli/request"
	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/msdpctl/remote"
)

// setting is a flag that changes configuration, and that --unset undoes. The daemon checks its value.
type setting struct {
	flag, usage string
	alias       string // another name for the flag
	kind        settingKind
	// leaf is the path of what the flag sets, from the node that its command changes, or
	// from the entry of a list that the flag adds to.
	leaf string
	// conflictsWith is a node that the model forbids beside the leaf, so setting the leaf removes it.
	conflictsWith string
	// unsets is what --unset removes, if that is more than the leaf.
	unsets []string
	// convert turns what the user may write into what the model takes. It may be nil.
	convert  func(string) (string, error)
	complete cobra.CompletionFunc // may be nil
}

// settingKind says how a setting's flag gets its value.
type settingKind int

const (
	oneValue settingKind = iota
	onOrOff              // the flag alone means true
	// secret is read from a prompt or from standard input, never from the command line.
	secret
	// The flags of the last two kinds may be repeated, and their commands write their edits.
	valueList // several values may also be given at once, with commas
	nameList  // a comma is part of the name
)

// settingFlags are the flags of a command that adds or changes one thing, such as a peer.
type settingFlags struct {
	cmd      *cobra.Command
	settings []setting
	// exclusive are the pairs of flags that cannot be given together.
	exclusive [][2]string
	unset     []string // the flag --unset
}

func addSettingFlags(cmd *cobra.Command, settings []setting, exclusive ...[2]string) *settingFlags {
	f := &settingFlags{cmd: cmd, settings: settings, exclusive: exclusive}
	flags := cmd.Flags()
	flags.SortFlags = false
	flags.SetNormalizeFunc(func(_ *pflag.FlagSet, name string) pflag.NormalizedName {
		return pflag.NormalizedName(f.resolveAlias(name))
	})
	for _, s := range settings {
		s.addTo(cmd)
	}
	cmd.PreRunE = func(*cobra.Command, []string) error { return f.check() }
	return f
}

func (s setting) addTo(cmd *cobra.Command) {
	flags := cmd.Flags()
	switch s.kind {
	case oneValue:
		flags.String(s.flag, "", s.usage)
	case onOrOff:
		flags.Bool(s.flag, false, s.usage)
		return
	case secret:
		flags.Bool(s.flag, false, s.usage+" a password that is asked for")
		flags.Bool(s.flag+stdinSuffix, false, s.usage+" the first line of standard input")
		return
	case valueList:
		flags.StringSlice(s.flag, nil, s.usage)
	case nameList:
		flags.StringArray(s.flag, nil, s.usage)
	}
	complete := s.complete
	if complete == nil {
		complete = cobra.NoFileCompletions
	}
	cli.MustRegister(cmd.RegisterFlagCompletionFunc(s.flag, complete))
}

// withUnset adds --unset, for a command that changes what exists. Such a command needs at least one flag.
func (f *settingFlags) withUnset() *settingFlags {
	f.cmd.Flags().StringSliceVar(&f.unset, "unset", nil, "remove the settings with these `NAMES`, which are those of the flags above")
	cli.MustRegister(f.cmd.RegisterFlagCompletionFunc("unset", cobra.FixedCompletions(f.names(), cobra.ShellCompDirectiveNoFileComp)))
	return f
}

func (f *settingFlags) names() (names []string) {
	for _, s := range f.settings {
		names = append(names, s.flag)
	}
	return names
}

func (f *settingFlags) resolveAlias(name string) string {
	for _, s := range f.settings {
		if s.alias != "" && s.alias == name {
			return s.flag
		}
	}
	return name
}

func (f *settingFlags) given(name string) bool {
	if name == passwordFlag {
		return f.isOn(name) || f.isOn(name+stdinSuffix)
	}
	return f.cmd.Flags().Changed(name)
}

// setsAnything reports whether the command line has a setting other than --unset.
func (f *settingFlags) setsAnything() bool { return slices.ContainsFunc(f.names(), f.given) }

func (f *settingFlags) isUnset(name string) bool { return slices.Contains(f.unset, name) }

// changes reports whether a setting is given or unset.
func (f *settingFlags) changes(name string) bool { return f.given(name) || f.isUnset(name) }

func (f *settingFlags) isOn(name string) bool {
	flag := f.cmd.Flag(name)
	return flag != nil && flag.Value.String() == "true"
}

func (f *settingFlags) value(name string) string { return f.cmd.Flag(name).Value.String() }

// values returns what a flag that may be repeated was given.
func (f *settingFlags) values(name string) []string {
	return f.cmd.Flag(name).Value.(pflag.SliceValue).GetSlice()
}

// check finds what is wrong with the flags, before the daemon is asked anything.
func (f *settingFlags) check() error {
	for i, name := range f.unset {
		f.unset[i] = f.resolveAlias(name)
		if !slices.Contains(f.names(), f.unset[i]) {
			return cli.Fail(cli.ExitUsage, "cannot unset %q; the settings are: %s", name, strings.Join(f.names(), ", "))
		}
	}
	for _, s := range f.settings {
		if !f.given(s.flag) {
			continue
		}
		if err := f.checkGiven(s); err != nil {
			return err
		}
	}
	for _, pair := range f.exclusive {
		if f.given(pair[0]) && f.given(pair[1]) {
			return cli.Fail(cli.ExitUsage, "give either --%s or --%s", pair[0], pair[1])
		}
	}
	if f.cmd.Flag("unset") != nil && len(f.unset) == 0 && !f.setsAnything() {
		return cli.Fail(cli.ExitUsage, "give a setting to change, such as --%s", f.settings[0].flag)
	}
	return f.checkPasswordFlag()
}

// checkGiven checks the flag of one setting, and leaves its value as the model takes it.
func (f *settingFlags) checkGiven(s setting) error {
	if s.kind == valueList || s.kind == nameList { // together with --unset, it replaces the list
		return nil
	}
	if f.isUnset(s.flag) {
		return cli.Fail(cli.ExitUsage, "%s is both set and unset", s.flag)
	}
	if other := f.unsetAbove(s); other != "" {
		return cli.Fail(cli.ExitUsage, "unsetting %s removes %s too, so that cannot be set", other, s.flag)
	}
	if s.convert == nil {
		return nil
	}
	value, err := s.convert(f.value(s.flag))
	if err != nil {
		return cli.Fail(cli.ExitUsage, "--%s: %q is %w", s.flag, f.value(s.flag), err)
	}
	return f.cmd.Flags().Set(s.flag, value)
}

// unsetAbove returns the other setting whose --unset removes a container that s is in, or "".
func (f *settingFlags) unsetAbove(s setting) string {
	for _, other := range f.settings {
		holdsLeaf := func(node string) bool { return strings.HasPrefix(s.leaf, node+"/") }
		if other.flag != s.flag && f.isUnset(other.flag) && slices.ContainsFunc(other.unsets, holdsLeaf) {
			return other.flag
		}
	}
	return ""
}

// leafEdits returns the edits for some of the command's settings. It leaves lists,
// and the setting of a password, to the caller.
func (f *settingFlags) leafEdits(settings []setting) (edit request.XML) {
	for _, s := range settings {
		switch {
		case s.kind == valueList || s.kind == nameList:
		case f.given(s.flag) && s.kind != secret:
			edit += request.Leaf(s.leaf, f.value(s.flag))
			if s.conflictsWith != "" {
				edit += request.Element(s.conflictsWith + request.Remove)
			}
		case !f.isUnset(s.flag):
		case f.unsetAbove(s) != "": // to name the leaf would create its container again
		case len(s.unsets) == 0:
			edit += request.Element(s.leaf + request.Remove)
		default:
			for _, node := range s.unsets {
				edit += request.Element(node + request.Remove)
			}
		}
	}
	return edit
}

// leafListEdit returns the edit that leaves a leaf-list of the instance with just the values of its flag.
func (f *settingFlags) leafListEdit(in remote.Instance, s setting) (request.XML, error) {
	if !f.changes(s.flag) {
		return "", nil
	}
	wanted := f.values(s.flag)
	if f.given(s.flag) && len(wanted) == 0 {
		return "", cli.Fail(cli.ExitUsage, "--%s is empty; to remove all its values, use --unset %[1]s", s.flag)
	}
	if other := f.unsetAbove(s); other != "" {
		if len(wanted) > 0 {
			return "", cli.Fail(cli.ExitUsage, "unsetting %s removes %s too, so that cannot be set", other, s.flag)
		}
		return "", nil
	}
	present, err := in.LeafList(s.leaf)
	var edit request.XML
	for _, value := range present {
		edit += request.Leaf(s.leaf+request.Remove, value)
	}
	for _, value := range wanted {
		edit += request.Leaf(s.leaf, strings.TrimSpace(value))
	}
	return edit, err
}

// declareInterfaces adds the interfaces that some flags name to /interfaces, because
// MSDP's leaves must refer to an entry there.
func (f *settingFlags) declareInterfaces(in remote.Instance, flags ...string) (edit request.XML, err error) {
	for _, flag := range flags {
		if !f.given(flag) {
			continue
		}
		entry, err := in.DeclareInterface(f.value(flag))
		if err != nil {
			return "", err
		}
		if entry == "" {
			return "", cli.Fail(cli.ExitNotFound, "the daemon's host has no interface %q; 'ip link' lists them", f.value(flag))
		}
		edit += entry
	}
	return edit, nil
}

// nameFlagInError replaces the path in each of the daemon's refusals with the flag
// that sets that leaf, if there is one.
func (f *settingFlags) nameFlagInError(err error) error {
	refusals, _ := errors.AsType[client.Errors](err)
	for _, e := range refusals {
		path, _, _ := strings.Cut("/"+remote.ShortPath(e.Path), "[.=") // the value of a leaf-list's entry follows
		for _, s := range f.settings {
			if s.leaf != "" && strings.HasSuffix(path, "/"+remote.ShortPath("/"+s.leaf)) {
				e.Path = "--" + s.flag
			}
		}
	}
	return err
}
