package codec

import (
	"cmp"
	"io"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// Options adjust how data is written.
type Options struct {
	Indent      bool
	TagDefaults bool // mark the leaves that the schema supplied (RFC 6243 section 3.4)
	Origin      bool // annotate configuration with its origin (RFC 8526 section 3.1.1.1)
}

// flushSize is how much output is gathered for one write.
const flushSize = 64 << 10

// encoder holds what writing XML and writing JSON have in common.
type encoder struct {
	Options
	w     io.Writer
	buf   []byte
	err   error
	depth int

	// A long document is encoded into buf while its previous part is written.
	previous []byte
	written  chan error // nil unless that write is under way
}

// flushIfFull starts to write the buffer in the background if it is full. It reports false once a
// write has failed.
func (e *encoder) flushIfFull() bool {
	if len(e.buf) < flushSize {
		return e.err == nil
	}
	e.awaitWrite()
	if e.err != nil {
		return false
	}
	full := e.buf
	written := make(chan error, 1)
	e.buf = e.previous[:0]
	e.previous = full
	e.written = written
	go func() {
		_, err := e.w.Write(full)
		written <- err
	}()
	return true
}

// awaitWrite waits for the background write, if there is one, and records its error.
func (e *encoder) awaitWrite() {
	if e.written != nil {
		e.err = cmp.Or(<-e.written, e.err)
		e.written = nil
	}
}

// flush writes the rest. Every encoding ends with it.
func (e *encoder) flush() {
	e.awaitWrite()
	if e.err == nil && len(e.buf) > 0 {
		_, e.err = e.w.Write(e.buf)
	}
}

func (e *encoder) write(s string) { e.buf = append(e.buf, s...) }

func (e *encoder) newline() {
	if e.Indent {
		e.buf = append(e.buf, '\n')
		for range e.depth {
			e.buf = append(e.buf, "  "...)
		}
	}
}

// annotatedOrigin returns the origin of n, and whether it has to be written
// because it differs from the parent's.
func (e *encoder) annotatedOrigin(n *tree.Node, parent tree.Origin) (tree.Origin, bool) {
	if !e.Origin || !n.Schema.Config {
		return parent, false
	}
	origin := n.Origin(parent)
	return origin, origin != parent
}

// entryOrigin returns an entry with the origin of its list, which has no place
// of its own in the output.
func (e *encoder) entryOrigin(entry, list *tree.Node, parent tree.Origin) *tree.Node {
	if e.Origin && list.Schema.Config {
		return entry.WithOrigin(entry.Origin(list.Origin(parent)))
	}
	return entry
}

func (e *encoder) tagsDefault(n *tree.Node) bool {
	return e.TagDefaults && n.IsDefault() && n.Schema.Type != nil
}

// topLevel returns what stands for n in a document: a root has no name of its own.
func topLevel(n *tree.Node) []*tree.Node {
	if n == nil || n.Schema.Kind == schema.Root {
		return n.Children()
	}
	return []*tree.Node{n}
}
