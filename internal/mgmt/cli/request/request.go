// Package request writes the XML of NETCONF filters, edits and actions from short
// paths, and escapes the values in it.
package request

import (
	"fmt"
	"strings"

	"msdpd/internal/model/xmldoc"
)

// ietf starts the namespace of every IETF module.
const ietf = "urn:ietf:params:xml:ns:yang:"

// XML is a part of a request.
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
	return XML("<"+start+">") + Join(content) + XML("</"+name+">")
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

// InModule writes an element in the namespace of an IETF module.
func InModule(module, name string, content ...XML) XML {
	return Element(name+` xmlns="`+ietf+module+`"`, content...)
}

// Join puts parts one after another.
func Join(parts []XML) (all XML) {
	for _, part := range parts {
		all += part
	}
	return all
}
