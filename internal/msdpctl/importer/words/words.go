// Package words reads one statement of a router's configuration from left to right.
//
// A [Reader] keeps its first error, and gives zero values from then on. So a caller reads a
// whole statement and checks once, with [Reader.End].
package words

import (
	"errors"
	"fmt"
	"math"
	"net/netip"
	"strconv"
	"strings"

	"msdpd/internal/host/route"
)

// Reader is a position in a statement.
type Reader struct {
	rest []string
	err  error
}

// New returns a reader at the first of the words.
func New(words []string) *Reader { return &Reader{rest: words} }

// Fail records an error, unless there is one already.
func (r *Reader) Fail(format string, args ...any) {
	if r.err == nil {
		r.err = fmt.Errorf(format, args...)
	}
}

// Check records err like [Reader.Fail], if it is not nil.
func (r *Reader) Check(err error) {
	if err != nil {
		r.Fail("%w", err)
	}
}

// Err returns the first error.
func (r *Reader) Err() error { return r.err }

// Left returns how many words have not been read.
func (r *Reader) Left() int { return len(r.rest) }

// More reports whether there is another word to read. A word that is only "!" starts a comment.
func (r *Reader) More() bool { return r.err == nil && len(r.rest) > 0 && r.rest[0] != "!" }

// Peek returns the next word in lower case, or "" if there is none.
func (r *Reader) Peek() string {
	if !r.More() {
		return ""
	}
	return strings.ToLower(r.rest[0])
}

// Take reads the keywords if they all come next, and reports whether they did.
func (r *Reader) Take(keywords ...string) bool {
	if r.err != nil || len(r.rest) < len(keywords) {
		return false
	}
	for i, keyword := range keywords {
		if !strings.EqualFold(r.rest[i], keyword) {
			return false
		}
	}
	r.rest = r.rest[len(keywords):]
	return true
}

// Expect reads a keyword that must come next.
func (r *Reader) Expect(keyword string) {
	if !r.Take(keyword) {
		r.Fail("%q is missing", keyword)
	}
}

// Choose reads one of two keywords, and reports whether it was the first.
func (r *Reader) Choose(first, second string) bool {
	if r.Take(first) {
		return true
	}
	if !r.Take(second) {
		r.Fail("%q or %q is missing", first, second)
	}
	return false
}

// Skip passes over the remaining words.
func (r *Reader) Skip() { r.rest = nil }

// ErrUnknown is the error for words that the importer does not know. It does not quote
// them, because they might be a password.
var ErrUnknown = errors.New("msdpd has nothing that is known to do the same as this line")

// End returns the first error, or one for any words that are left.
func (r *Reader) End() error {
	if r.More() {
		r.Check(ErrUnknown)
	}
	return r.err
}

// Word reads any word. The error for a missing one says what it is, as in "a name".
func (r *Reader) Word(what string) string {
	if !r.More() || r.rest[0] == "" {
		r.Fail("%s is missing", what)
		return ""
	}
	word := r.rest[0]
	r.rest = r.rest[1:]
	return word
}

// IsNumber reports whether the next word consists of digits.
func (r *Reader) IsNumber() bool { return r.Peek() != "" && strings.Trim(r.Peek(), "0123456789") == "" }

// Number reads a decimal number within bounds.
func (r *Reader) Number(what string, least, most uint32) uint32 {
	n, err := strconv.ParseUint(r.Word(what), 10, 32)
	if err != nil || uint32(n) < least || uint32(n) > most {
		r.Fail("%s must be a number from %d to %d", what, least, most)
		return 0
	}
	return uint32(n)
}

// Limit reads a number of entries. It refuses 0, which to msdpd means no limit.
func (r *Reader) Limit() uint32 { return r.Number("the limit", 1, math.MaxUint32) }

// Seconds reads the value of a peer's timer.
func (r *Reader) Seconds(what string) uint32 { return r.Number(what, 1, math.MaxUint16) }

// AS reads an AS number, plain or dotted (RFC 5396).
func (r *Reader) AS() uint32 {
	n, err := route.ParseAS(r.Word("the AS number"))
	if err != nil {
		r.Fail("the AS number is not valid")
	}
	return n
}

// IsAddress reports whether the next word is an IPv4 address.
func (r *Reader) IsAddress() bool {
	addr, err := netip.ParseAddr(r.Peek())
	return err == nil && addr.Is4()
}

// Address reads an IPv4 address. After an error it returns 0.0.0.0.
func (r *Reader) Address(what string) netip.Addr {
	addr, err := netip.ParseAddr(r.Word(what))
	if err != nil || !addr.Is4() {
		r.Fail("%s is not an IPv4 address", what)
		return netip.IPv4Unspecified()
	}
	return addr
}

// Unicast reads the address of a router. After an error it returns the zero address.
func (r *Reader) Unicast(what string) netip.Addr {
	addr := r.Address(what)
	if !route.IsUnicast(addr) {
		r.Fail("%s is not a unicast address", what)
		return netip.Addr{}
	}
	return addr
}

// Prefix reads an IPv4 prefix, or an address as a prefix of 32 bits. After an error it returns 0.0.0.0/32.
func (r *Reader) Prefix() netip.Prefix {
	word := r.Word("a prefix")
	if !strings.Contains(word, "/") {
		word += "/32"
	}
	prefix, err := netip.ParsePrefix(word)
	if err != nil || !prefix.Addr().Is4() {
		r.Fail("an IPv4 prefix is not valid")
		return netip.PrefixFrom(netip.IPv4Unspecified(), 32)
	}
	return prefix
}
