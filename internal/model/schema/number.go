package schema

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// Range is a range or length restriction.
type Range struct {
	Restriction
	Text      string // canonical, such as "1..10 | 20"
	intervals []interval
}

// An ordinal is a number of any type, mapped to a uint64 that sorts as the
// number does: signed ones are offset by signBias, and decimals are scaled.
type ordinal uint64

const signBias ordinal = 1 << 63

type interval struct{ low, high ordinal }

// covers reports whether one interval of r holds all of low to high.
func (r *Range) covers(low, high ordinal) bool {
	return slices.ContainsFunc(r.intervals, func(i interval) bool { return i.low <= low && high <= i.high })
}

func (t *Type) signed() bool { return t.Base >= Int8 && t.Base <= Int64 || t.Base == Decimal64 }

// fullRange returns the range of the built-in type, or nil if it has none.
func (t *Type) fullRange() *Range {
	switch t.Base {
	case Int8, Int16, Int32, Int64:
		half := ordinal(1) << (8<<(t.Base-Int8) - 1)
		return t.newRange([]interval{{signBias - half, signBias + half - 1}})
	case Uint8, Uint16, Uint32:
		return t.newRange([]interval{{0, 1<<(8<<(t.Base-Uint8)) - 1}})
	case Uint64, Decimal64, String, Binary:
		return t.newRange([]interval{{0, math.MaxUint64}})
	default:
		return nil
	}
}

func (t *Type) newRange(intervals []interval) *Range {
	parts := make([]string, len(intervals))
	for n, i := range intervals {
		switch {
		case i.low == i.high:
			parts[n] = t.formatNumber(i.low)
		case i.high == math.MaxUint64 && (t.Base == String || t.Base == Binary):
			parts[n] = t.formatNumber(i.low) + "..max"
		default:
			parts[n] = t.formatNumber(i.low) + ".." + t.formatNumber(i.high)
		}
	}
	return &Range{Text: strings.Join(parts, " | "), intervals: intervals}
}

// restrictRange applies a range or length statement (RFC 7950 section 9.2.4).
func (c *compiler) restrictRange(t *Type, s *statement) {
	if t.Range == nil || (s.keyword == "length") != (t.Base == String || t.Base == Binary) {
		c.fail(s, "does not apply to %s", t.Base)
		return
	}
	var intervals []interval
	for part := range strings.SplitSeq(s.arg, "|") {
		from, to, isInterval := strings.Cut(part, "..")
		if !isInterval {
			to = from
		}
		low, lowOK := t.parseBound(from)
		high, highOK := t.parseBound(to)
		ascending := low <= high && (intervals == nil || low > intervals[len(intervals)-1].high)
		if !lowOK || !highOK || !ascending || !t.Range.covers(low, high) {
			c.fail(s, "expected ascending intervals within %s", t.Range.Text)
			return
		}
		intervals = append(intervals, interval{low, high})
	}
	t.Range = t.newRange(intervals)
	t.Range.Restriction = restrictionOf(s)
}

func (t *Type) parseBound(text string) (ordinal, bool) {
	text = strings.TrimSpace(text)
	switch text {
	case "min":
		return t.Range.intervals[0].low, true
	case "max":
		return t.Range.intervals[len(t.Range.intervals)-1].high, true
	}
	return t.parseOrdinal(text)
}

// parseOrdinal reads the forms of RFC 7950 sections 9.2.1 and 9.3.1.
func (t *Type) parseOrdinal(text string) (ordinal, bool) {
	digits, negative := strings.CutPrefix(text, "-")
	if !negative {
		digits = strings.TrimPrefix(text, "+")
	}
	if t.Base == Decimal64 {
		whole, fraction, pointed := strings.Cut(digits, ".")
		significant := strings.TrimRight(fraction, "0")
		if whole == "" || pointed && fraction == "" || len(significant) > t.FractionDigits {
			return 0, false
		}
		digits = whole + significant + strings.Repeat("0", t.FractionDigits-len(significant))
	}
	n, err := strconv.ParseUint(digits, 10, 64)
	magnitude := ordinal(n)
	switch {
	case err != nil:
		return 0, false
	case !t.signed():
		return magnitude, !negative || magnitude == 0
	case negative:
		return signBias - magnitude, magnitude <= signBias
	}
	return signBias + magnitude, magnitude < signBias
}

func (t *Type) formatNumber(n ordinal) string {
	sign := ""
	if t.signed() {
		if n < signBias {
			sign, n = "-", signBias-n
		} else {
			n -= signBias
		}
	}
	digits := strconv.FormatUint(uint64(n), 10)
	if t.Base != Decimal64 {
		return sign + digits
	}
	digits = strings.Repeat("0", max(0, t.FractionDigits+1-len(digits))) + digits
	point := len(digits) - t.FractionDigits
	return sign + digits[:point] + "." + digits[point:point+1] + strings.TrimRight(digits[point+1:], "0")
}

func (t *Type) parseNumber(text string) (string, *ValueError) {
	n, ok := t.parseOrdinal(text)
	if ok && t.Range.covers(n, n) {
		return t.formatNumber(n), nil
	}
	err := expected("an integer in %s", t.Range.Text)
	if t.Base == Decimal64 {
		err = expected("a number in %s with at most %d fraction digits", t.Range.Text, t.FractionDigits)
	}
	if ok {
		err = err.withModuleError(t.Range.Restriction)
	}
	return "", err
}

func (t *Type) checkLength(length int, unit string) *ValueError {
	if t.Range.covers(ordinal(length), ordinal(length)) {
		return nil
	}
	return expected("a length of %s %s", t.Range.Text, unit).withModuleError(t.Range.Restriction)
}
