// Package frame marks where NETCONF messages end in a byte stream (RFC 6242 section 4).
// The server and the client each put a [Reader] and a [Writer] on their connection, and
// set the [Mode] of both once the hellos are exchanged.
//
// Messages of any size pass through in constant memory, and nothing depends on where
// reads happen to end.
package frame

import "errors"

// Mode is a way to mark where a message ends.
type Mode uint8

// The modes.
const (
	// Hello is the mode until the hellos are exchanged. It writes as Delimited does. It
	// reads either framing, since some clients switch to chunks before they have sent
	// their hello.
	Hello Mode = iota
	// Delimited is the framing of base 1.0.
	Delimited
	// Chunked is the framing of base 1.1.
	Chunked
)

const (
	endOfMessage = "]]>]]>"
	endOfChunks  = "\n##\n"
	// maxHeader is the length of the longest chunk header.
	maxHeader = len("\n#4294967295\n")
)

// ErrSyntax means that the stream breaks the rules of chunked framing. There is
// no way to find the next message in it.
var ErrSyntax = errors.New("bad chunked framing")
