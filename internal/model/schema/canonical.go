package schema

import (
	"net/netip"
	"strings"
	"time"
)

// A canonizer returns the canonical form of a string that fits its type's patterns. It reports
// false if the string is invalid all the same.
type canonizer func(text string) (canonical string, ok bool)

// canonizerOf covers the common typedefs of RFC 6991, whose canonical forms are
// stated only in prose.
func canonizerOf(typedef string) canonizer {
	switch typedef {
	case "ipv6-address":
		return canonicalAddress
	case "ipv4-prefix", "ipv6-prefix":
		return canonicalPrefix
	case "date-and-time":
		return checkDateAndTime
	case "domain-name", "phys-address", "mac-address", "hex-string", "uuid":
		return func(text string) (string, bool) { return strings.ToLower(text), true }
	}
	return nil
}

func canonicalAddress(text string) (string, bool) {
	addr, err := netip.ParseAddr(text)
	return addr.String(), err == nil
}

func canonicalPrefix(text string) (string, bool) {
	prefix, err := netip.ParsePrefix(text)
	return prefix.Masked().String(), err == nil
}

// checkDateAndTime refuses dates such as the 30th of February, which the pattern
// lets through. The time zone stays as it was written.
func checkDateAndTime(text string) (string, bool) {
	_, err := time.Parse(time.RFC3339, text)
	return text, err == nil
}
