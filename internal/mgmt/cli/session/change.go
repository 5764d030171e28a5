package session

import (
	"strings"

	"msdpd/internal/mgmt/cli/request"
	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/model/codec"
	"msdpd/internal/model/tree"
)

// Proposal names a change for the daemon's rpc preview. It is the content of that rpc.
type Proposal request.XML

// CandidateProposal stands for a commit of the candidate.
const CandidateProposal Proposal = "<candidate/>"

// RollbackProposal stands for a rollback to the configuration with an ID in the history.
func RollbackProposal(id uint64) Proposal { return Proposal(request.Leaf("history-id", id)) }

// ReplaceProposal stands for replacing running with config.
func ReplaceProposal(config *tree.Node) (Proposal, error) {
	var text strings.Builder
	if err := codec.EncodeXML(&text, config, codec.Options{}); err != nil {
		return "", err
	}
	return replaceWith(text.String()), nil
}

func replaceWith(configXML string) Proposal {
	return Proposal(request.Element("config", request.XML(configXML)) + request.Leaf("default-operation", "replace"))
}

// BeforeChange has every method that changes running call hook first. If hook fails, nothing is changed.
func (s *Session) BeforeChange(hook func(Proposal) error) { s.beforeChange = hook }

func (s *Session) propose(p Proposal) error {
	if s.beforeChange == nil {
		return nil
	}
	return s.beforeChange(p)
}

// Edit merges top-level nodes into running, in one commit.
func (s *Session) Edit(nodes request.XML) error {
	if err := s.propose(Proposal(request.Element(`config xmlns:nc="`+codec.NetconfNamespace+`"`, nodes))); err != nil {
		return err
	}
	return s.Do(client.EditConfig(client.Running, string(nodes)))
}
