package xpath

import "msdpd/internal/model/tree"

// The limits on one expression. Past any, the error says which.
const (
	MaxLength  = 64 << 10   // bytes of the expression
	MaxNesting = 32         // levels of brackets and function calls
	MaxPattern = 1 << 10    // bytes of a pattern of re-match()
	MaxWork    = 20_000_000 // steps, each about one node visited or one operator applied
	MaxNodes   = 50_000     // nodes held at once; those that stream do not count
	MaxString  = 4 << 20    // bytes of a string
)

// bytesPerStep converts the length of a string to work.
const bytesPerStep = 4

// budget enforces the limits on an evaluation, and keeps its first error. Its
// methods report whether to go on.
type budget struct {
	work, held int
	unlimited  bool
	err        error
}

func (b *budget) fail(tag tree.Tag, format string, args ...any) {
	if b.err == nil {
		b.err = tree.Errorf(tag, nil, format, args...)
	}
}

// within records an error if used is over limit. The error is format with the limit filled in.
func (b *budget) within(used, limit int, format string) bool {
	if used > limit && !b.unlimited {
		b.fail(tree.TooBig, format, limit)
	}
	return b.err == nil
}

// spend counts steps of work against MaxWork.
func (b *budget) spend(steps int) bool {
	b.work += steps
	return b.within(b.work, MaxWork, "the XPath expression takes more than %d steps; name list entries by their keys")
}

// hold counts one more node in memory against MaxNodes, until it is released.
func (b *budget) hold() bool {
	b.held++
	return b.within(b.held, MaxNodes, "the XPath expression needs more than %d nodes at once; "+
		"a plain path whose predicates look only inside each entry has no such limit")
}

func (b *budget) release(nodes int) { b.held -= nodes }

func (b *budget) fits(length int) bool {
	return b.within(length, MaxString, "the XPath expression makes a string of more than %d bytes")
}

// charge accounts for a string, and returns it.
func (b *budget) charge(s string) string {
	if b.fits(len(s)) && b.spend(len(s)/bytesPerStep) {
		return s
	}
	return ""
}
