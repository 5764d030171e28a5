package datastore

import (
	"log/slog"
	"slices"
	"strings"
	"sync/atomic"

	"msdpd/internal/mgmt/access"
	"msdpd/internal/model/codec"
	"msdpd/internal/model/tree"
)

// The most that the log shows of a commit, of an action's input and of unmatchable rules.
const (
	maxLoggedRules   = 20
	maxLoggedChanges = 5
	maxLoggedInput   = 1024
)

var changeVerbs = map[tree.ChangeKind]string{
	tree.Created: "create", tree.Deleted: "delete", tree.Modified: "set", tree.Moved: "move",
}

// log is the observer that writes each event to the log.
func (s *Store) log(event Event) {
	switch e := event.(type) {
	case Committed:
		if e.By == nil && s.Running().Generation == 1 {
			return // the daemon is loading its first configuration
		}
		count, first := summarize(e.Before, e.After)
		s.loggerOf(e.By).Info("commit", "changes", count, "first", first)
	case SessionStarted:
		s.loggerOf(e.Session).Info("session started", "recovery", e.Session.client.User.Recovery)
	case SessionEnded:
		logger := s.loggerOf(e.Session)
		if e.KilledBy != nil {
			logger = logger.With("killed_by", e.KilledBy.client.User.Name)
		}
		logger.Info("session ended", "reason", e.Reason)
	case ConfirmedCommit:
		logger := s.loggerOf(e.By)
		if e.Timeout > 0 {
			logger = logger.With("timeout", e.Timeout.String())
		}
		logger.Info("confirmed commit", "event", e.Stage)
	}
}

// loggerOf returns a logger whose lines name the session, if there is one.
func (s *Store) loggerOf(session *Session) *slog.Logger {
	if session == nil {
		return s.opts.Logger
	}
	source := "local"
	if session.client.Source.IsValid() {
		source = session.client.Source.String()
	}
	return s.opts.Logger.With("user", session.client.User.Name, "session", session.id, "source", source)
}

// summarize returns the number of a commit's changes and the paths of the first few.
// It leaves out the values, which may be secrets.
func summarize(before, after *tree.Node) (count int, first string) {
	var changes []string
	for c := range tree.Diff(before, after) {
		count++
		if count <= maxLoggedChanges {
			changes = append(changes, changeVerbs[c.Kind]+" "+c.Path.String())
		}
	}
	return count, strings.Join(changes, "; ")
}

// warnOfUnmatchableRules logs the access rules that can match nothing, since their
// author may believe that they protect something.
func (s *Store) warnOfUnmatchableRules(rules *access.Rules) {
	unmatchable := rules.Unmatchable()
	for _, path := range unmatchable[:min(len(unmatchable), maxLoggedRules)] {
		s.opts.Logger.Warn("access rule can match nothing", "rule", path.String(), "such_rules", len(unmatchable))
	}
}

// recordDenial counts and logs a request that access control has refused.
func (s *Session) recordDenial(counter *atomic.Uint32, err error) {
	counter.Add(1)
	s.store.loggerOf(s).Warn("access denied", "error", err)
}

func (s *Session) logAction(operation tree.Path, input *tree.Node, err error) {
	if slices.Contains(s.store.opts.Queries, operation[len(operation)-1].Schema) {
		return
	}
	logger := s.store.loggerOf(s).With("path", operation.String())
	var text strings.Builder
	if len(input.Children()) > 0 && codec.EncodeJSON(&text, withoutSecrets(input), codec.Options{}) == nil {
		logger = logger.With("input", text.String()[:min(text.Len(), maxLoggedInput)])
	}
	if err != nil {
		logger = logger.With("error", err)
	}
	logger.Info("action")
}

func withoutSecrets(n *tree.Node) *tree.Node {
	if n.Schema.Secret() {
		return nil
	}
	return n.Map(withoutSecrets)
}
