package remote

import (
	"slices"
	"strings"

	"msdpd/internal/mgmt/cli/request"
	"msdpd/internal/mgmt/cli/session"
)

// inRouting puts content in /routing.
func inRouting(content ...request.XML) request.XML {
	return request.InModule("ietf-routing", "routing"+msdpdPrefix, content...)
}

// EditRouting merges content into /routing, which holds what all instances share.
func EditRouting(s *session.Session, content request.XML) error { return s.Edit(inRouting(content)) }

// matchName returns the part of a subtree filter that selects the entries of a list that have one of
// some names. It may select others too, so the caller applies [keepNamed] to the reply.
func matchName(names []string) request.XML {
	// A filter ignores white space around a value (RFC 6241 section 6.2.5), but a name keeps it.
	if len(names) != 1 || names[0] != strings.TrimSpace(names[0]) {
		return request.Element("name")
	}
	return request.Leaf("name", names[0])
}

// keepNamed returns the items that have one of the names, or all if there are no names.
func keepNamed[T any](items []T, names []string, nameOf func(T) string) []T {
	return slices.DeleteFunc(items, func(item T) bool { return len(names) > 0 && !slices.Contains(names, nameOf(item)) })
}
