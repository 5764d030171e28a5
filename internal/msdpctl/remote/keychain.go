package remote

import (
	"time"

	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/mgmt/cli/request"
	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/mgmt/netconf/client"
)

// MD5Algorithm is the leaf that makes a peer's key, or a key of a chain, one for TCP-MD5.
var MD5Algorithm = request.Identity("crypto-algorithm", "ietf-key-chain", "md5")

// KeyChain is a key chain without its secrets. All instances share them.
type KeyChain struct {
	Name        string           `json:"name" xml:"name"`
	Description *string          `json:"description" xml:"description"`
	Keys        render.List[Key] `json:"keys" xml:"key"`
}

// Key is a key of a chain. A nil Start or End leaves that side of its lifetime open.
type Key struct {
	ID        uint64     `json:"id" xml:"key-id"`
	Algorithm identity   `json:"algorithm" xml:"crypto-algorithm"`
	Start     *time.Time `json:"start" xml:"lifetime>send-accept-lifetime>start-date-time"`
	End       *time.Time `json:"end" xml:"lifetime>send-accept-lifetime>end-date-time"`
	Seconds   uint32     `json:"-" xml:"lifetime>send-accept-lifetime>duration"` // ReadKeyChains turns it into End
	Valid     bool       `json:"valid" xml:"send-lifetime-active"`
}

func inKeyChains(content ...request.XML) request.XML {
	return request.InModule("ietf-key-chain", "key-chains", content...)
}

// ReadKeyChains reads the chains that have one of the names, or all if there are no names.
func ReadKeyChains(s *session.Session, names ...string) ([]KeyChain, error) {
	var reply struct {
		Chains []KeyChain `xml:"data>key-chains>key-chain"`
	}
	key := request.Element("key", request.Element("crypto-algorithm"), request.Element("lifetime"), request.Element("send-lifetime-active"))
	filter := inKeyChains(request.Element("key-chain", matchName(names), request.Element("description"), key))
	err := s.Ask(client.GetData(client.Operational, string(filter)), &reply)
	for _, chain := range reply.Chains {
		for i, k := range chain.Keys {
			if k.Start != nil && k.Seconds > 0 {
				chain.Keys[i].End = new(k.Start.Add(time.Duration(k.Seconds) * time.Second))
			}
		}
	}
	return keepNamed(reply.Chains, names, func(c KeyChain) string { return c.Name }), err
}

// KeyEntry writes a key's entry around content. The operation may be "".
func KeyEntry(id uint64, operation string, content ...request.XML) request.XML {
	return request.Element("key"+operation, request.Leaf("key-id", id), request.Join(content))
}

// EditKeyChain merges content into a key chain, whose entry gets operation. That may be "".
func EditKeyChain(s *session.Session, name, operation string, content ...request.XML) error {
	return s.Edit(inKeyChains(request.Element("key-chain"+operation, request.Leaf("name", name), request.Join(content))))
}
