package session

import (
	"errors"
	"strconv"
	"time"

	"msdpd/internal/mgmt/cli/request"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// History is what the daemon says of its last configurations. Its json tags are the output of --json.
type History struct {
	Entries []HistoryEntry `xml:"entry" json:"entries"` // the running configuration first
	// Unsaved says why the history would not survive a restart.
	Unsaved *string `xml:"unsaved" json:"unsaved"`
}

// HistoryEntry says when and how a configuration came into effect.
type HistoryEntry struct {
	Number     int       `xml:"number" json:"number"` // 0 is running, and each commit adds 1
	ID         uint64    `xml:"id" json:"id"`         // never changes
	Time       time.Time `xml:"time" json:"time"`
	User       *string   `xml:"user" json:"user"`
	Origin     string    `xml:"origin" json:"origin"`
	Address    *string   `xml:"address" json:"address"`
	RestoredID *uint64   `xml:"restored-id" json:"restored_id"`
}

// historyRPC writes an operation on the history, whose module differs between daemons.
func historyRPC(model *schema.Schema, name string, input ...request.XML) string {
	module := model.Root.MustFind("get-history").Module
	return string(request.Element(name+" xmlns="+strconv.Quote(module.Namespace), input...))
}

// History lists the configurations that the daemon keeps.
func (s *Session) History(model *schema.Schema) (History, error) {
	var h History
	err := s.Ask(historyRPC(model, "get-history"), &h)
	if err == nil && len(h.Entries) == 0 { // running is always one
		err = errors.New("the daemon's history is empty")
	}
	return h, err
}

// HistoryConfig reads all that the user may see of the configuration with an ID.
func (s *Session) HistoryConfig(model *schema.Schema, id uint64) (*tree.Node, error) {
	reply, err := s.askForConfig(historyRPC(model, "get-history-config", request.Leaf("id", id)))
	if err != nil {
		return nil, err
	}
	config := reply.Child("config")
	if config == nil {
		return nil, errors.New("the daemon's reply holds no configuration")
	}
	return s.decodeConfig(model, config)
}

// Rollback makes the configuration with an ID the running one, with its keys, and returns
// the ID that running then has. confirmWithin is as for [Session.Replace].
func (s *Session) Rollback(model *schema.Schema, id uint64, confirmWithin uint32) (runningID uint64, err error) {
	if err := s.propose(RollbackProposal(id)); err != nil {
		return 0, err
	}
	input := []request.XML{request.Leaf("id", id)}
	if confirmWithin > 0 {
		input = append(input, request.Leaf("confirm-timeout", confirmWithin), request.Leaf("persist", s.persistID()))
	}
	var output struct {
		ID uint64 `xml:"id"`
	}
	err = s.Ask(historyRPC(model, "rollback", input...), &output)
	return output.ID, err
}

// ClearHistory has the daemon forget every configuration but the running one.
func (s *Session) ClearHistory(model *schema.Schema) error {
	return s.Do(historyRPC(model, "clear-history"))
}
