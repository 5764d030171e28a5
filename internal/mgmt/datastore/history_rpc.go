package datastore

import (
	"time"

	"msdpd/internal/mgmt/statedir"
	"msdpd/internal/model/build"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// historyRPC is an operation on the history. It gets valid input, and adds to out only
// what the user may read.
type historyRPC func(s *Session, running *Version, input *tree.Node, out *build.Builder) error

// historyRPCs have no module in their names, since they are in daemon-management or else
// in a daemon's own.
var historyRPCs = map[string]historyRPC{
	"get-history":        (*Session).getHistory,
	"get-history-config": (*Session).getHistoryConfig,
	"rollback":           (*Session).rollback,
	"clear-history":      func(s *Session, _ *Version, _ *tree.Node, _ *build.Builder) error { return s.clearHistory() },
}

// historyRPCOf returns the operation on the history that a path names, or nil.
func (s *Store) historyRPCOf(operation tree.Path) historyRPC {
	if s.opts.History == nil || operation[0].Schema.Kind != schema.Operation {
		return nil
	}
	return historyRPCs[operation[0].Schema.Name]
}

func (s *Session) invokeHistory(run historyRPC, running *Version, operation tree.Path, input *tree.Node) (output *tree.Node, err error) {
	input, err = s.store.validator.Input(nil, operation, input)
	if err != nil {
		return nil, err
	}
	output = build.Node(operation[0].Schema.Child("", "output"), func(out *build.Builder) { err = run(s, running, input, out) })
	if err != nil {
		return nil, err
	}
	return output, nil
}

func (s *Session) getHistory(running *Version, _ *tree.Node, out *build.Builder) error {
	entries := running.history.Entries()
	maySeeUsers := s.store.seesUsers(s.policy(running))
	build.List(out, "entry", entries, func(b *build.Builder, e statedir.Entry) {
		b.Number("number", entries[0].ID-e.ID) // IDs have no gaps
		b.Number("id", e.ID)
		b.Time("time", e.Time)
		b.Text("origin", string(e.Origin))
		if maySeeUsers {
			b.Text("user", e.User)
			b.Address("address", e.Address)
		}
		if e.Restored != 0 {
			b.Number("restored-id", e.Restored)
		}
	})
	if err := running.history.Unsaved; err != nil {
		out.Text("unsaved", err.Error())
	}
	return nil
}

func (s *Session) getHistoryConfig(running *Version, input *tree.Node, out *build.Builder) error {
	if err := s.authorizeAs(running, "get-config"); err != nil {
		return err
	}
	entry, config, err := s.store.earlierConfig(running, readEntryName(input))
	if err != nil {
		return err
	}
	out.Number("id", entry.ID)
	out.Add(tree.NewAnyData(out.Schema.MustFind("config"), tree.Content{Tree: s.policy(running).Readable(config)}))
	return nil
}

func (s *Session) rollback(running *Version, input *tree.Node, out *build.Builder) error {
	if err := s.authorizeAs(running, "edit-config"); err != nil {
		return err
	}
	c := Commit{Timeout: time.Duration(input.Get("confirm-timeout").Uint()) * time.Second}
	c.Confirmed = c.Timeout != 0
	if persist := input.Get("persist"); persist != nil {
		c.Persist = new(persist.Text())
	}
	if c.Confirmed {
		if err := s.authorizeAs(running, "commit"); err != nil {
			return err
		}
	}
	id, err := s.rollBackTo(readEntryName(input), c)
	out.Number("id", id)
	return err
}

// authorizeAs applies the access rules for a base operation of NETCONF, so that one
// that does the same work is no way around them.
func (s *Session) authorizeAs(running *Version, name string) error {
	return s.authorize(running, tree.Path{{Schema: s.store.Schema().Root.MustFind("ietf-netconf:" + name)}})
}

// readEntryName returns the entry that the leaves id and number name, in input that has its defaults.
func readEntryName(input *tree.Node) entryName {
	return entryName{id: input.Get("id").Uint(), number: int(input.Get("number").Uint())}
}
