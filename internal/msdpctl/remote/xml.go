package remote

import (
	"fmt"
	"regexp"
	"strings"

	"msdpd/internal/model/xmldoc"
)

const (
	ietf        = "urn:ietf:params:xml:ns:yang:"
	msdpdPrefix = ` xmlns:msdpd="urn:msdpd:yang:msdpd"`
)

// XML is a part of a request. Inside an instance, the prefix msdpd is declared.
type XML string

// The operations of an edit, to put after the name in a path.
const (
	Create = ` nc:operation="create"`
	Delete = ` nc:operation="delete"`
	Remove = ` nc:operation="remove"`
)

// Element nests the elements of a path, such as "timer/keepalive-interval",
// around content. A name may be followed by attributes.
func Element(path string, content ...XML) XML {
	start, rest, nested := strings.Cut(path, "/")
	if nested {
		content = []XML{Element(rest, content...)}
	}
	name, _, _ := strings.Cut(start, " ")
	return XML("<"+start+">") + join(content) + XML("</"+name+">")
}

// Leaf writes the leaf at a path, with its value as text.
func Leaf[T any](path string, value T) XML {
	return Element(path, XML(xmldoc.AppendText(nil, fmt.Sprint(value))))
}

// OptionalLeaf is [Leaf], but writes nothing for the zero value.
func OptionalLeaf[T comparable](path string, value T) XML {
	if value == *new(T) {
		return ""
	}
	return Leaf(path, value)
}

// Identity writes a leaf whose value is an identity of an IETF module.
func Identity(leaf, module, name string) XML {
	return Leaf(leaf+` xmlns:id="`+ietf+module+`"`, "id:"+name)
}

func inModule(module, name string, content ...XML) XML {
	return Element(name+` xmlns="`+ietf+module+`"`, content...)
}

func join(parts []XML) (all XML) {
	for _, part := range parts {
		all += part
	}
	return all
}

var (
	instancePath = regexp.MustCompile(`^/rt:routing/.*?/msdp:msdp/`)
	prefix       = regexp.MustCompile(`([/\[])[\w.-]+:`)
)

// ShortPath returns an error-path without prefixes, and without the steps that
// lead to an instance.
func ShortPath(path string) string {
	return strings.TrimPrefix(prefix.ReplaceAllString(instancePath.ReplaceAllString(path, "/"), "$1"), "/")
}
