package binding

import (
	"msdpd/internal/model/tree"
	"msdpd/internal/proto/msdp/policy"
)

func readACL(acl *tree.Node) []policy.Rule {
	return collect(acl.Get("aces/ace"), func(ace *tree.Node) policy.Rule {
		return policy.Rule{
			Name:   text(ace, "name"),
			Source: parsePrefix(text(ace, "matches/ipv4/source-ipv4-network")),
			Group:  parsePrefix(text(ace, "matches/ipv4/destination-ipv4-network")),
			Permit: isA(ace.Get("actions/forwarding"), "ietf-access-control-list:accept"),
		}
	})
}

// aclState holds the match counter of each entry of each access list.
func (b *Binding) aclState(config *tree.Node) *tree.Node {
	acls := config.Get("acls")
	if acls == nil {
		return nil
	}
	return tree.New(acls.Schema, stateOfEach(acls.Get("acl"), func(acl *tree.Node, state *builder) {
		inMSDP, inPIM := b.Speaker.ACLMatches(text(acl, "name")), b.PIM.ACLMatches(text(acl, "name"))
		state.container("aces", func(aces *builder) {
			aces.add(stateOfEach(acl.Get("aces/ace"), func(ace *tree.Node, state *builder) {
				state.container("statistics", func(s *builder) {
					name := text(ace, "name")
					s.number("matched-packets", inMSDP[name]+inPIM[name])
				})
			}))
		})
	}))
}
