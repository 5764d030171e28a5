package remote

import (
	"net/netip"

	"msdpd/internal/mgmt/cli/request"
	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/mgmt/netconf/client"
)

// Use is a setting that names an access list or a key chain.
type Use struct {
	Instance string `json:"instance"`
	// User is what has the setting, in the words of its command: instance, peer, pim or pim rp.
	User    string      `json:"user"`
	Address *netip.Addr `json:"address"` // of a peer or an RP
	Setting string      `json:"setting"` // the name of its flag
}

// Uses are the settings of all instances that name an access list or a key chain, by that name.
type Uses struct {
	OfACL      map[string][]Use
	OfKeyChain map[string][]Use
	Instances  int // how many the daemon has
}

// filters are the access lists of a peer or of a whole instance.
type filters struct {
	SA Filter `xml:"sa-filter"`
	RP Filter `xml:"rp-filter"`
}

// references is the part of an instance that [referenceFilter] selects.
type references struct {
	Name   string `xml:"name"`
	Global struct {
		filters
		DefaultPeers []struct {
			Address netip.Addr `xml:"peer-addr"`
			Policy  *string    `xml:"prefix-policy"`
		} `xml:"default-peer"`
	} `xml:"msdp>global"`
	Peers []struct {
		filters
		Address  netip.Addr `xml:"address"`
		KeyChain *string    `xml:"authentication>key-chain"`
	} `xml:"msdp>peers>peer"`
	Routers *string `xml:"msdp>pim>registers>routers"`
	Sources *string `xml:"msdp>pim>registers>sources"`
	RPs     []struct {
		Address netip.Addr `xml:"address"`
		Filter  *string    `xml:"filter"`
	} `xml:"msdp>pim>rp"`
}

func referenceFilter() request.XML {
	filters := request.Element("sa-filter") + request.Element("msdpd:rp-filter")
	return protocolEntry(request.Element("name"), inMSDP(
		request.Element("global", filters, request.Element("default-peer")),
		request.Element("peers/peer", filters, request.Element("authentication/key-chain")),
		request.Element("msdpd:pim")))
}

// ReadUses finds who uses each access list and key chain.
func ReadUses(s *session.Session) (Uses, error) {
	var reply struct {
		Instances []references `xml:"data>routing>control-plane-protocols>control-plane-protocol"`
	}
	err := s.Ask(client.GetConfig(client.Running, string(referenceFilter())), &reply)
	uses := Uses{OfACL: map[string][]Use{}, OfKeyChain: map[string][]Use{}, Instances: len(reply.Instances)}
	for _, in := range reply.Instances {
		uses.addInstance(in)
	}
	return uses, err
}

func (u Uses) addInstance(in references) {
	u.addFilters(in.Global.filters, Use{Instance: in.Name, User: "instance"})
	for _, p := range in.Peers {
		user := Use{Instance: in.Name, User: "peer", Address: &p.Address}
		u.addFilters(p.filters, user)
		addUse(u.OfKeyChain, p.KeyChain, user, "key-chain")
	}
	for _, d := range in.Global.DefaultPeers {
		addUse(u.OfACL, d.Policy, Use{Instance: in.Name, User: "peer", Address: &d.Address}, "default-peer")
	}
	addUse(u.OfACL, in.Routers, Use{Instance: in.Name, User: "pim"}, "routers")
	addUse(u.OfACL, in.Sources, Use{Instance: in.Name, User: "pim"}, "sources")
	for _, rp := range in.RPs {
		addUse(u.OfACL, rp.Filter, Use{Instance: in.Name, User: "pim rp", Address: &rp.Address}, "filter")
	}
}

func (u Uses) addFilters(f filters, user Use) {
	addUse(u.OfACL, f.SA.In, user, "sa-filter-in")
	addUse(u.OfACL, f.SA.Out, user, "sa-filter-out")
	addUse(u.OfACL, f.RP.In, user, "rp-filter-in")
	addUse(u.OfACL, f.RP.Out, user, "rp-filter-out")
}

// addUse records that a user's setting has a name as its value, unless that is nil.
func addUse(byName map[string][]Use, name *string, user Use, setting string) {
	if name != nil {
		user.Setting = setting
		byName[*name] = append(byName[*name], user)
	}
}
