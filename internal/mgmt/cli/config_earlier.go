package cli

import (
	"os"
	"slices"
	"strconv"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli/changes"
	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// earlier is the configuration of the history that a command line names, by number or by ID.
type earlier struct {
	cmd    *cobra.Command
	given  bool // the command line names one; set by read
	number uint64
	id     uint64 // 0 unless it is named by ID
}

func (e *earlier) addIDFlag(cmd *cobra.Command) {
	e.cmd = cmd
	cmd.Flags().Uint64Var(&e.id, "id", 0, "take the configuration with this `ID` in 'config history'")
}

// addFlags adds --history and --id, for a command that can also do without the history.
func (e *earlier) addFlags(cmd *cobra.Command) {
	e.addIDFlag(cmd)
	cmd.Flags().Uint64Var(&e.number, "history", 0, "take the configuration with the number `N` in 'config history'")
}

// read checks the flags, and takes the number from args if they have one.
func (e *earlier) read(args []string) (err error) {
	flags, ways := e.cmd.Flags(), len(args)
	for _, name := range []string{"history", "id"} {
		if flags.Changed(name) {
			ways++
		}
	}
	e.given = ways > 0
	switch {
	case ways > 1:
		return Fail(ExitUsage, "name only one configuration")
	case flags.Changed("id") && e.id == 0:
		return Fail(ExitUsage, "IDs start at 1")
	case len(args) == 0:
		return nil
	}
	e.number, err = strconv.ParseUint(args[0], 10, 64)
	if err != nil {
		return Fail(ExitUsage, "%q is not a number from 'config history', such as 1 for the previous configuration", args[0])
	}
	return nil
}

// readUnlessFile is read for a command whose argument may also be a file. A file wins,
// even if its name is a number.
func (e *earlier) readUnlessFile(args []string) error {
	if len(args) == 0 || e.cmd.Flags().Changed("history") || e.cmd.Flags().Changed("id") {
		return e.read(args)
	}
	_, notNumber := strconv.ParseUint(args[0], 10, 64)
	_, notFile := os.Lstat(args[0])
	if notNumber != nil || notFile == nil {
		return nil
	}
	return e.read(args)
}

// historyItem is a configuration of the history, as far as the user may read it.
type historyItem struct {
	session.HistoryEntry
	config    *tree.Node
	runningID uint64 // the ID of the running configuration when this one was looked up
}

// fetch reads the configuration. From the listing on it goes by the ID, which a commit does not change.
func (e *earlier) fetch(s *session.Session, model *schema.Schema) (historyItem, error) {
	history, err := s.History(model)
	if err != nil {
		return historyItem{}, err
	}
	entries := history.Entries
	i := slices.IndexFunc(entries, e.names)
	switch {
	case i >= 0:
	case e.id != 0:
		return historyItem{}, Fail(ExitNotFound, "the history has no configuration with ID %d", e.id)
	case len(entries) == 1:
		return historyItem{}, Fail(ExitNotFound, "the history has no earlier configuration")
	default:
		return historyItem{}, Fail(ExitNotFound, "the history has no configuration %d; its oldest is %d", e.number, len(entries)-1)
	}
	config, err := s.HistoryConfig(model, entries[i].ID)
	return historyItem{entries[i], config, entries[0].ID}, err
}

func (e *earlier) names(entry session.HistoryEntry) bool {
	if e.id != 0 {
		return entry.ID == e.id
	}
	return uint64(entry.Number) == e.number
}

// configOrRunning reads the configuration that the command line names, or else running.
func (e *earlier) configOrRunning(s *session.Session, model *schema.Schema) (*tree.Node, error) {
	if !e.given {
		return s.Config(model, client.Running)
	}
	item, err := e.fetch(s, model)
	return item.config, err
}

// compare reads the configuration, and returns what a rollback to it would change.
func (e *earlier) compare(s *session.Session, model *schema.Schema) (historyItem, []changes.Change, error) {
	item, err := e.fetch(s, model)
	if err != nil {
		return item, nil, err
	}
	running, err := s.HistoryConfig(model, item.runningID)
	if err != nil {
		return item, nil, err
	}
	return item, changes.List(running, item.config), nil
}

// diffEarlier is config diff for a configuration of the history.
func (a *App) diffEarlier(s *session.Session, model *schema.Schema, e *earlier) error {
	item, list, err := e.compare(s, model)
	if err != nil {
		return err
	}
	if len(list) > 0 {
		if err := a.previewIfAllowed(s, session.RollbackProposal(item.ID)); err != nil {
			return err
		}
	}
	err = a.printChanges(list)
	a.warnOfChange(true)
	if err != nil || len(list) == 0 {
		return err
	}
	return ErrNo
}
