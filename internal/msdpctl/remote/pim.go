package remote

import (
	"net/netip"
	"time"

	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/mgmt/cli/request"
)

// PIM is the state of an instance's link to a PIM domain: the Registers that it receives
// from there, and those that it sends to the domain's RPs.
type PIM struct {
	Configured    bool                   `json:"configured" xml:"-"`
	LocalAddress  *netip.Addr            `json:"local_address" xml:"local-address"`
	VRF           *string                `json:"vrf" xml:"vrf"`
	Mode          *string                `json:"mode" xml:"registers>mode"`
	Problem       *string                `json:"problem" xml:"status>problem"`
	Sources       uint32                 `json:"sources" xml:"status>sources"`
	CountedSince  *time.Time             `json:"counted_since" xml:"statistics>discontinuity-time"`
	Registers     uint64                 `json:"registers" xml:"statistics>registers"`
	NullRegisters uint64                 `json:"null_registers" xml:"statistics>null-registers"`
	RegisterStops uint64                 `json:"register_stops" xml:"statistics>register-stops"`
	SendErrors    uint64                 `json:"send_errors" xml:"statistics>send-errors"`
	Dropped       render.List[DropCount] `json:"dropped" xml:"statistics>dropped"`
	LastDrop      *Drop                  `json:"last_drop" xml:"statistics>last-drop"`
	RPs           render.List[PIMRP]     `json:"rps" xml:"rp"`
}

// DropCount counts the Registers that were dropped for one cause.
type DropCount struct {
	Cause     string `json:"cause" xml:"cause"`
	Registers uint64 `json:"registers" xml:"registers"`
}

// Drop is a Register that was dropped, so that no SA came of it.
type Drop struct {
	Time   time.Time   `json:"time" xml:"time"`
	Cause  string      `json:"cause" xml:"cause"`
	Router *netip.Addr `json:"router" xml:"router"`
	Source *netip.Addr `json:"source" xml:"source-addr"`
	Group  *netip.Addr `json:"group" xml:"group"`
	Detail *string     `json:"detail" xml:"detail"`
}

// PIMRP is an RP to which the daemon sends Registers for the sources learned from peers.
type PIMRP struct {
	Address          netip.Addr `json:"address" xml:"address"`
	Entries          uint32     `json:"entries" xml:"status>entries"`
	Pending          uint32     `json:"pending" xml:"status>pending"`
	LimitReached     bool       `json:"limit_reached" xml:"status>limit-reached"`
	Problem          *string    `json:"problem" xml:"status>problem"`
	LastRegisterStop *time.Time `json:"last_register_stop" xml:"status>last-register-stop"`
	NullRegisters    uint64     `json:"null_registers" xml:"statistics>null-registers"`
	DataRegisters    uint64     `json:"data_registers" xml:"statistics>data-registers"`
	RegisterStops    uint64     `json:"register_stops" xml:"statistics>register-stops"`
	SendErrors       uint64     `json:"send_errors" xml:"statistics>send-errors"`
	Filtered         uint64     `json:"filtered" xml:"statistics>filtered"`
	OverLimit        uint64     `json:"over_limit" xml:"statistics>over-limit"`
}

// PIM reads the PIM state without the list of sources, which may be long.
func (in Instance) PIM() (PIM, error) {
	found, err := readState[struct {
		PIM *PIM `xml:"pim"`
	}](in, request.Element("msdpd:pim", request.Element("msdpd:local-address"), request.Element("msdpd:vrf"), request.Element("msdpd:registers/msdpd:mode"),
		request.Element("msdpd:rp"), request.Element("msdpd:status"), request.Element("msdpd:statistics")))
	if found.PIM == nil {
		return PIM{}, err
	}
	found.PIM.Configured = true
	return *found.PIM, err
}

// PIMSource is a source of the PIM domain that is being originated.
type PIMSource struct {
	Source        netip.Addr  `json:"source" xml:"source-addr"`
	Group         netip.Addr  `json:"group" xml:"group"`
	Router        *netip.Addr `json:"router" xml:"router"`
	Interface     *string     `json:"interface" xml:"interface"`
	UpSeconds     uint32      `json:"up_seconds" xml:"up-time"`
	ExpireSeconds uint32      `json:"expire_seconds" xml:"expire"`
}

// PIMSources reads the sources of the PIM domain.
func (in Instance) PIMSources() (render.List[PIMSource], error) {
	found, err := readState[struct {
		Sources render.List[PIMSource] `xml:"pim>registers>source"`
	}](in, request.Element("msdpd:pim/msdpd:registers/msdpd:source"))
	return found.Sources, err
}

// RPEntry writes the entry of an RP that is told of sources around content. The operation may be "".
func RPEntry(address netip.Addr, operation string, content ...request.XML) request.XML {
	return request.Element("msdpd:pim/msdpd:rp"+operation, request.Leaf("msdpd:address", address), request.Join(content))
}
