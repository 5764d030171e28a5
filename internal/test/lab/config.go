package lab

import (
	"fmt"
	"net/netip"
	"strings"
	"time"
)

// The functions here write the XML of edits, filters and actions. Within
// Routing the prefix x stands for the msdpd module, and kc for ietf-key-chain.

// Delete follows an element's name in a path to make the edit delete it.
const Delete = ` nc:operation="delete"`

const (
	yangNS = "urn:ietf:params:xml:ns:yang:"
	// InstanceName names the instance that MSDP writes.
	InstanceName = "default"
)

// X nests the elements of a path, such as "timer/keepalive-interval", around
// content. A name may be followed by attributes. Content is XML, not escaped.
func X(path string, content ...any) string {
	start, rest, nested := strings.Cut(path, "/")
	if nested {
		content = []any{X(rest, content...)}
	}
	name, _, _ := strings.Cut(start, " ")
	var b strings.Builder
	b.WriteString("<" + start + ">")
	for _, c := range content {
		fmt.Fprint(&b, c)
	}
	return b.String() + "</" + name + ">"
}

// Top writes a top-level element of an IETF module.
func Top(module, name string, content ...any) string {
	return X(name+` xmlns="`+yangNS+module+`"`, content...)
}

// Routing writes /routing.
func Routing(content ...any) string {
	return Top("ietf-routing", `routing xmlns:x="urn:msdpd:yang:msdpd" xmlns:kc="`+yangNS+`ietf-key-chain"`, content...)
}

// Protocol writes the control-plane-protocol entry of an MSDP instance.
func Protocol(name string, content ...any) string {
	return X("control-plane-protocol",
		X(`type xmlns:msdp="`+yangNS+`ietf-msdp"`, "msdp:msdp"), X("name", name), Top("ietf-msdp", "msdp", content...))
}

// Instance writes the msdp container of an instance, with all its ancestors.
func Instance(name string, content ...any) string {
	return Routing(X("control-plane-protocols", Protocol(name, content...)))
}

// MSDP is Instance for a daemon that has only one.
func MSDP(content ...any) string { return Instance(InstanceName, content...) }

// Global writes the global settings of the instance.
func Global(content ...any) string { return MSDP(X("global", content...)) }

// OnePeer writes one peer of the instance.
func OnePeer(addr netip.Addr, content ...any) string {
	return MSDP(X("peers", PeerEntry(addr, content...)))
}

// PeerEntry writes an entry of the list of peers.
func PeerEntry(addr netip.Addr, content ...any) string {
	return X("peer", append([]any{X("address", addr)}, content...)...)
}

// FastRetry makes a peer dial again after a second.
var FastRetry = X("timer/connect-retry-interval", 1)

// Password writes a peer's TCP-MD5 key.
func Password(key string) string {
	return X("authentication", X("key", key), X("crypto-algorithm", "kc:md5"))
}

// Key is an MD5 key of a key chain.
type Key struct {
	ID     int
	Secret string
	Start  time.Time // zero for a key that is always valid
	End    time.Time // zero for none; it needs a Start
}

// KeyChain writes /key-chains with one chain.
func KeyChain(name string, keys ...Key) string {
	chain := X("name", name)
	for _, k := range keys {
		lifetime := X("always")
		if !k.Start.IsZero() {
			end := X("no-end-time")
			if !k.End.IsZero() {
				end = X("end-date-time", k.End.Format(time.RFC3339Nano))
			}
			lifetime = X("start-date-time", k.Start.Format(time.RFC3339Nano)) + end
		}
		chain += X("key", X("key-id", k.ID), X("lifetime/send-accept-lifetime", lifetime),
			X("crypto-algorithm", "md5"), X("key-string/keystring", k.Secret))
	}
	return Top("ietf-key-chain", "key-chains", X("key-chain", chain))
}

// Originate writes the global settings that announce entries, which share an RP.
func Originate(sas ...SA) string {
	text := X("originating-rp/x:address", sas[0].RP)
	for _, sa := range sas {
		text += X("x:local-source", X("x:group", sa.Group), X("x:source-addr", sa.Source))
	}
	return text
}

// ACLs writes /acls around entries from ACL.
func ACLs(acls ...any) string { return Top("ietf-access-control-list", "acls", acls...) }

// ACL writes an access list. A rule is its name, "accept" or "drop", the source
// network and the group network, with spaces between and "any" for no match.
func ACL(name string, rules ...string) string {
	var aces strings.Builder
	for _, rule := range rules {
		words := strings.Fields(rule)
		var networks string
		for i, leaf := range []string{"source-ipv4-network", "destination-ipv4-network"} {
			if network := words[2+i]; network != "any" {
				networks += X(leaf, network)
			}
		}
		if networks != "" {
			networks = X("matches/ipv4", networks)
		}
		aces.WriteString(X("ace", X("name", words[0]), networks, X("actions/forwarding", words[1])))
	}
	return X("acl", X("name", name), X("type", "ipv4-acl-type"), X("aces", aces.String()))
}

// Interfaces writes /interfaces around entries from Interface.
func Interfaces(entries ...any) string { return Top("ietf-interfaces", "interfaces", entries...) }

// Interface writes an Ethernet interface, with the content of its ipv4 container.
func Interface(name string, ipv4 ...any) string {
	return X("interface", X("name", name),
		X(`type xmlns:ianaift="`+yangNS+`iana-if-type"`, "ianaift:ethernetCsmacd"), Top("ietf-ip", "ipv4", ipv4...))
}
