package binding

import (
	"msdpd/internal/mgmt/bind"
	"msdpd/internal/model/build"
	"msdpd/internal/model/tree"
	"msdpd/internal/proto/msdp/policy"
)

func readACL(acl *tree.Node) []policy.Rule {
	return bind.Collect(acl.Get("aces/ace"), func(ace *tree.Node) policy.Rule {
		return policy.Rule{
			Name:   bind.Text(ace, "name"),
			Source: bind.ParsePrefix(bind.Text(ace, "matches/ipv4/source-ipv4-network")),
			Group:  bind.ParsePrefix(bind.Text(ace, "matches/ipv4/destination-ipv4-network")),
			Permit: bind.IsA(ace.Get("actions/forwarding"), "ietf-access-control-list:accept"),
		}
	})
}

// aclState holds the match counter of each entry of each access list.
func (b *Binding) aclState(config *tree.Node) *tree.Node {
	acls := config.Get("acls")
	if acls == nil {
		return nil
	}
	return tree.New(acls.Schema, build.StateOfEach(acls.Get("acl"), func(acl *tree.Node, state *build.Builder) {
		inMSDP, inPIM := b.Speaker.ACLMatches(bind.Text(acl, "name")), b.PIM.ACLMatches(bind.Text(acl, "name"))
		state.Container("aces", func(aces *build.Builder) {
			aces.Add(build.StateOfEach(acl.Get("aces/ace"), func(ace *tree.Node, state *build.Builder) {
				state.Container("statistics", func(s *build.Builder) {
					name := bind.Text(ace, "name")
					s.Number("matched-packets", inMSDP[name]+inPIM[name])
				})
			}))
		})
	}))
}
