package importer

import "net/netip"

// Config is the part of msdpd's data model that an import can set, shaped as in RFC 7951.
type Config struct {
	Interfaces struct {
		List []vrfDevice `json:"interface"`
	} `json:"ietf-interfaces:interfaces,omitzero"`
	ACLs struct {
		List []acl `json:"acl"`
	} `json:"ietf-access-control-list:acls,omitzero"`
	Routing struct {
		Ceiling   uint32 `json:"msdpd:sa-cache-ceiling,omitzero"`
		Protocols struct {
			List []protocol `json:"control-plane-protocol"`
		} `json:"control-plane-protocols"`
	} `json:"ietf-routing:routing"`
}

type vrfDevice struct {
	Name string `json:"name"`
	Type string `json:"type"`
	IPv4 struct {
		Addresses []interfaceAddress `json:"address,omitzero"`
	} `json:"ietf-ip:ipv4"`
}

type interfaceAddress struct {
	IP           netip.Addr `json:"ip"`
	PrefixLength int        `json:"prefix-length"`
}

type acl struct {
	Name string `json:"name"`
	Type string `json:"type"`
	ACEs struct {
		List []ace `json:"ace"`
	} `json:"aces"`
}

type ace struct {
	Name    string `json:"name"`
	Matches struct {
		IPv4 struct {
			Source      netip.Prefix `json:"source-ipv4-network,omitzero"`
			Destination netip.Prefix `json:"destination-ipv4-network,omitzero"`
		} `json:"ipv4"`
	} `json:"matches,omitzero"`
	Actions struct {
		Forwarding string `json:"forwarding"`
	} `json:"actions"`
}

type protocol struct {
	Type string `json:"type"`
	Name string `json:"name"`
	MSDP struct {
		Global global `json:"global,omitzero"`
		Peers  struct {
			List []peer `json:"peer"`
		} `json:"peers"`
	} `json:"ietf-msdp:msdp"`
}

type global struct {
	Source        string        `json:"tcp-connection-source,omitzero"`
	DefaultPeers  []defaultPeer `json:"default-peer,omitzero"`
	OriginatingRP struct {
		Address netip.Addr `json:"msdpd:address"`
	} `json:"originating-rp,omitzero"`
	SALimit     uint32 `json:"sa-limit,omitzero"`
	SourceLimit uint32 `json:"msdpd:source-sa-limit,omitzero"`
	HoldDown    uint32 `json:"msdpd:holddown-interval,omitzero"`
}

type defaultPeer struct {
	Address netip.Addr `json:"peer-addr"`
	Policy  string     `json:"prefix-policy"`
}

type peer struct {
	Address        netip.Addr     `json:"address"`
	Enabled        *bool          `json:"enabled,omitzero"`
	Description    string         `json:"description,omitzero"`
	Local          netip.Addr     `json:"msdpd:local-address,omitzero"`
	AS             uint32         `json:"peer-as,omitzero"`
	MeshGroup      string         `json:"mesh-group,omitzero"`
	Authentication authentication `json:"authentication,omitzero"`
	SAFilter       filterNames    `json:"sa-filter,omitzero"`
	RPFilter       filterNames    `json:"msdpd:rp-filter,omitzero"`
	SALimit        uint32         `json:"sa-limit,omitzero"`
	TTLThreshold   uint32         `json:"ttl-threshold,omitzero"`
	Timer          timers         `json:"timer,omitzero"`
}

type authentication struct {
	Key       string `json:"key"`
	Algorithm string `json:"crypto-algorithm"`
}

type filterNames struct {
	In  string `json:"in,omitzero"`
	Out string `json:"out,omitzero"`
}

type timers struct {
	ConnectRetry uint32 `json:"connect-retry-interval,omitzero"`
	Hold         uint32 `json:"holdtime-interval,omitzero"`
	KeepAlive    uint32 `json:"keepalive-interval,omitzero"`
}
