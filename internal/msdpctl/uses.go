package msdpctl

import (
	"fmt"
	"strings"

	"msdpd/internal/mgmt/cli"
	"msdpd/internal/msdpctl/remote"
)

// maxUsesInError keeps an error short when thousands of peers share an access list.
const maxUsesInError = 10

// describeUse names a setting by its command and flag, so that the user can find it and unset it.
func describeUse(use remote.Use, all remote.Uses) string {
	text := use.User
	if use.Address != nil {
		text += " " + use.Address.String()
	}
	text += " --" + use.Setting
	if all.Instances > 1 {
		text += fmt.Sprintf(" (instance %q)", use.Instance)
	}
	return text
}

// refuseIfUsed fails if an access list or key chain, which is about to be removed, has uses.
func refuseIfUsed(kind, name string, uses []remote.Use, all remote.Uses) error {
	if len(uses) == 0 {
		return nil
	}
	var lines []string
	for _, use := range uses[:min(len(uses), maxUsesInError)] {
		lines = append(lines, describeUse(use, all))
	}
	if len(uses) > maxUsesInError {
		lines = append(lines, fmt.Sprintf("and %d more", len(uses)-maxUsesInError))
	}
	return cli.Fail(cli.ExitFailure, "%s %q is in use, so it stays; first change or unset these settings:\n  %s", kind, name, strings.Join(lines, "\n  "))
}

// addUses adds a row for each use, with the name on the first only.
func (f *facts) addUses(uses []remote.Use, all remote.Uses) {
	name := "Used by"
	if len(uses) == 0 {
		f.add(name, "nothing")
	}
	for _, use := range uses {
		f.add(name, "%s", describeUse(use, all))
		name = ""
	}
}
