package restconf

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	"msdpd/internal/model/tree"
)

// isAmong reports whether one of tags matches v. The tag of either encoding does, since
// a client may read in one and write in the other.
func (v version) isAmong(tags []string) bool {
	return slices.ContainsFunc(tags, func(tag string) bool { return tag == "*" || tag == v.tag(inJSON) || tag == v.tag(inXML) })
}

// weakTags returns the tags of If-None-Match without any "W/", since that header uses
// the weak comparison.
func (r *request) weakTags() []string {
	tags := r.headerList("If-None-Match")
	for i := range tags {
		tags[i] = strings.TrimPrefix(tags[i], "W/")
	}
	return tags
}

// checkMatch evaluates If-Match, or else If-Unmodified-Since (RFC 9110 section 13.2.2).
func (t *target) checkMatch(v version, exists bool) error {
	if t.req.hasHeader("If-Match") { // an empty one, as from a script that lost its tag, matches nothing
		if !exists || !v.isAmong(t.req.headerList("If-Match")) {
			return t.preconditionFailed("If-Match")
		}
	} else if since, err := http.ParseTime(t.req.http.Header.Get("If-Unmodified-Since")); err == nil && v.modified.date.After(since) {
		return t.preconditionFailed("If-Unmodified-Since")
	}
	return nil
}

// checkConditions evaluates the conditional headers of an edit. isSet says that the
// target is in the configuration, which If-None-Match asks about. exists is also true
// of a default or an empty container, which have tags for If-Match although they are
// not set.
func (t *target) checkConditions(isSet, exists bool) error {
	if !t.req.hasHeader("If-Match") && !t.req.hasHeader("If-None-Match") && !t.req.hasHeader("If-Unmodified-Since") {
		return nil
	}
	v, err := t.version(t.path)
	if err == nil && isSet && v.isAmong(t.req.weakTags()) {
		return t.preconditionFailed("If-None-Match")
	}
	return cmp.Or(err, t.checkMatch(v, exists))
}

// isCached reports whether the client already has version v, by If-None-Match or else
// by If-Modified-Since.
func (r *request) isCached(v version) bool {
	if tags := r.weakTags(); len(tags) > 0 {
		return slices.Contains(tags, "*") || slices.Contains(tags, v.tag(r.reply))
	}
	since, err := http.ParseTime(r.http.Header.Get("If-Modified-Since"))
	return err == nil && !v.modified.date.IsZero() && !v.modified.date.After(since)
}

func (t *target) preconditionFailed(header string) error {
	return refuse(http.StatusPreconditionFailed, tree.OperationFailed, t.path, "the condition in %s does not hold; read the resource again", header)
}
