package msdpctl

import (
	"math"
	"slices"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli"
	"msdpd/internal/mgmt/cli/request"
	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/msdpctl/remote"
)

func (a *app) newKeyChain() *cobra.Command {
	return cli.Group("key-chain", "Add, change and remove key chains and their keys", a.newKeyChainAdd(), a.newKeyChainSet(), a.newKeyChainRemove())
}

func (a *app) newKeyChainAdd() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "add NAME",
		Short: "Add a key to a key chain",
		Long: `Add adds a TCP-MD5 key to a key chain, and the chain if there is none yet. It asks for
the key, unless --password-stdin is given. Of the keys that are valid, peers use the one
that started last, and then the one with the highest ID.

` + timeHelp,
		Example: `  msdpctl key-chain add transit
  msdpctl key-chain add transit --start 2030-01-01T02:00:00Z --password-stdin < password.txt`,
		Args:              cli.Takes(1, 1),
		ValidArgsFunction: onlyFirst(a.completeKeyChains),
	}
	id := addKeyIDFlag(cmd, "give the key the ID `N` (default: one above the highest)")
	flags := addSettingFlags(cmd, slices.Concat(chainSettings, lifetimeSettings, []setting{keySecretSetting}))
	isHex := cmd.Flags().Bool("hex", false, "the key is written in hexadecimal")
	cmd.RunE = a.cli.Run(func(args []string) error {
		if err := checkName("NAME", args[0]); err != nil {
			return err
		}
		if err := flags.requirePassword(); err != nil {
			return err
		}
		return a.withShared("key chains", func(s *session.Session) error {
			secret, err := readKeyString(flags, *isHex) // before the lock, since the user may take any time
			if err != nil {
				return err
			}
			return a.addKey(s, args[0], *id, flags, secret)
		})
	})
	return cmd
}

func (a *app) addKey(s *session.Session, name string, id optionalNumber, flags *settingFlags, secret request.XML) error {
	if err := lockInTurn(s); err != nil {
		return err
	}
	found, err := remote.ReadKeyChains(s, name)
	if err != nil {
		return err
	}
	chain := remote.KeyChain{Name: name}
	if len(found) > 0 {
		chain = found[0]
	}
	newID, err := freeKeyID(chain, id)
	if err != nil {
		return err
	}
	key := remote.KeyEntry(newID, request.Create, flags.leafEdits(lifetimeSettings), remote.MD5Algorithm, secret)
	if err := remote.EditKeyChain(s, name, "", flags.leafEdits(chainSettings), key); err != nil {
		return flags.nameFlagInError(err)
	}
	if len(found) == 0 {
		a.cli.Say("Added key chain %q.", name)
	}
	a.cli.Say("Added key %d to key chain %q.", newID, name)
	return nil
}

// freeKeyID returns the ID for a new key: the one that was asked for, or else the next.
func freeKeyID(chain remote.KeyChain, wanted optionalNumber) (uint64, error) {
	if wanted.isSet {
		if hasKey(chain, wanted.value) {
			return 0, cli.Fail(cli.ExitFailure, "key chain %q has a key %d; remove that first, or choose another ID", chain.Name, wanted.value)
		}
		return wanted.value, nil
	}
	var highest uint64
	for _, key := range chain.Keys {
		highest = max(highest, key.ID)
	}
	if highest == math.MaxUint64 {
		return 0, cli.Fail(cli.ExitFailure, "key chain %q has a key with the highest possible ID; give --key-id", chain.Name)
	}
	return highest + 1, nil
}

func hasKey(chain remote.KeyChain, id uint64) bool {
	return slices.ContainsFunc(chain.Keys, func(key remote.Key) bool { return key.ID == id })
}

func (a *app) newKeyChainSet() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "set NAME",
		Short: "Change the lifetime of a key, or the description of a key chain",
		Long:  "Set changes the settings that are given. To change a secret, add a new key and remove the old one.\n\n" + timeHelp,
		Example: `  msdpctl key-chain set transit --key-id 1 --end 2030-01-01T02:00:00Z
  msdpctl key-chain set transit --key-id 1 --unset end
  msdpctl key-chain set transit --description "agreed with the provider"`,
	}
	id := addKeyIDFlag(cmd, "the ID `N` of the key whose lifetime changes")
	flags := addSettingFlags(cmd, slices.Concat(chainSettings, lifetimeSettings)).withUnset()
	return a.keyChainCommand(cmd, id, func(s *session.Session, chain remote.KeyChain) error {
		edit := flags.leafEdits(chainSettings)
		if lifetime := flags.leafEdits(lifetimeSettings); lifetime != "" {
			if !id.isSet {
				return cli.Fail(cli.ExitUsage, "a start or an end belongs to one key; give its --key-id")
			}
			edit += remote.KeyEntry(id.value, "", lifetime)
		}
		if err := remote.EditKeyChain(s, chain.Name, "", edit); err != nil {
			return flags.nameFlagInError(err)
		}
		a.cli.Say("Changed key chain %q.", chain.Name)
		return nil
	})
}

func (a *app) newKeyChainRemove() *cobra.Command {
	cmd := &cobra.Command{
		Use:        "remove NAME",
		SuggestFor: removeSynonyms,
		Short:      "Remove a key chain, or one of its keys",
		Long: `Remove removes one key of a key chain or, without --key-id, the whole chain. A chain that
is in use cannot be removed. A peer whose chain has no valid key stays down.`,
		Example: `  msdpctl key-chain remove transit --key-id 1
  msdpctl key-chain remove transit`,
	}
	id := addKeyIDFlag(cmd, "remove only the key with the ID `N`")
	return a.keyChainCommand(cmd, id, func(s *session.Session, chain remote.KeyChain) error {
		if !id.isSet {
			return a.removeKeyChain(s, chain.Name)
		}
		if err := remote.EditKeyChain(s, chain.Name, "", remote.KeyEntry(id.value, request.Delete)); err != nil {
			return err
		}
		a.cli.Say("Removed key %d from key chain %q.", id.value, chain.Name)
		if len(chain.Keys) == 1 {
			a.cli.Say("The chain has no keys now, so any peer that uses it stays down.")
		}
		return nil
	})
}

func (a *app) removeKeyChain(s *session.Session, name string) error {
	uses, err := remote.ReadUses(s)
	if err != nil {
		return err
	}
	if err := refuseIfUsed("key chain", name, uses.OfKeyChain[name], uses); err != nil {
		return err
	}
	if err := remote.EditKeyChain(s, name, request.Delete); err != nil {
		return err
	}
	a.cli.Say("Removed key chain %q.", name)
	return nil
}

// keyChainCommand makes cmd take the name of a key chain, and run body on that chain.
// If id is set, the chain must have that key.
func (a *app) keyChainCommand(cmd *cobra.Command, id *optionalNumber, body func(*session.Session, remote.KeyChain) error) *cobra.Command {
	cmd.Args, cmd.ValidArgsFunction = cli.Takes(1, 1), onlyFirst(a.completeKeyChains)
	cmd.RunE = a.cli.Run(func(args []string) error {
		return a.withShared("key chains", func(s *session.Session) error {
			if err := lockInTurn(s); err != nil {
				return err
			}
			found, err := remote.ReadKeyChains(s, args[0])
			switch {
			case err != nil:
				return err
			case len(found) == 0:
				return noSuchKeyChain(args[0])
			case id.isSet && !hasKey(found[0], id.value):
				return cli.Fail(cli.ExitNotFound, "key chain %q has no key %d; 'msdpctl show key-chain' lists them", args[0], id.value)
			}
			return body(s, found[0])
		})
	})
	return cmd
}

func noSuchKeyChain(name string) error {
	return cli.Fail(cli.ExitNotFound, "there is no key chain %q; 'msdpctl show key-chain' lists them", name)
}
