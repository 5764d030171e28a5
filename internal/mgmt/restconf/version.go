package restconf

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"net/http"
	"slices"
	"strings"
	"time"

	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/model/codec"
	"msdpd/internal/model/tree"
)

// version identifies the configuration of a resource (RFC 8040 sections 3.4.1
// and 3.5.2). State data has the zero version.
type version struct {
	// digest covers only what the user may read, so it tells nothing of secrets.
	// It outlasts a restart, and edits elsewhere.
	digest   string
	modified stamp // of running as a whole; the candidate has none
}

func (t *target) version(path tree.Path) (v version, err error) {
	if t.store == datastore.Operational || len(path) > 0 && !path[len(path)-1].Schema.Config {
		return v, nil
	}
	if t.store != datastore.Candidate {
		v.modified = t.server.dates.stampOf(t.server.Store.Running(), t.session.Client().User, time.Now())
	}
	root, err := t.session.Read(datastore.Query{Datastore: t.configStore()})
	if err != nil {
		return v, err
	}
	digest := sha256.New()
	err = codec.EncodeJSON(digest, root.At(path), codec.Options{})
	v.digest = hex.EncodeToString(digest.Sum(nil)[:16])
	return v, err
}

func (v version) tag(e *encoding) string { return `"` + v.digest + "-" + e.name + `"` }

func (r *request) announce(v version) {
	if v.digest != "" {
		r.w.Header().Set("ETag", v.tag(r.reply))
	}
	if !v.modified.date.IsZero() {
		now := time.Now()
		r.w.Header().Set("Date", now.UTC().Format(http.TimeFormat)) // a client may use this one in a condition too
		r.w.Header().Set("Last-Modified", r.server.dates.announce(v.modified, now).UTC().Format(http.TimeFormat))
	}
}

// isAmong takes the tag of either encoding, since a client may read one and write the other.
func (v version) isAmong(tags []string) bool {
	return slices.ContainsFunc(tags, func(tag string) bool { return tag == "*" || tag == v.tag(inJSON) || tag == v.tag(inXML) })
}

// weakTags returns the tags of If-None-Match, whose comparison is the weak one.
func (r *request) weakTags() []string {
	tags := r.headerList("If-None-Match")
	for i := range tags {
		tags[i] = strings.TrimPrefix(tags[i], "W/")
	}
	return tags
}

// checkMatch evaluates If-Match, or else If-Unmodified-Since (RFC 9110 section 13.2.2).
func (t *target) checkMatch(v version, exists bool) error {
	if t.hasHeader("If-Match") { // an empty one, as from a script that lost its tag, matches nothing
		if !exists || !v.isAmong(t.headerList("If-Match")) {
			return t.unmet("If-Match")
		}
	} else if since, err := http.ParseTime(t.Header.Get("If-Unmodified-Since")); err == nil && v.modified.date.After(since) {
		return t.unmet("If-Unmodified-Since")
	}
	return nil
}

// checkConditions evaluates the conditions of an edit. A default or an empty
// container exists, and has a tag, although it is not set.
func (t *target) checkConditions(isSet, exists bool) error {
	if !t.hasHeader("If-Match") && !t.hasHeader("If-None-Match") && !t.hasHeader("If-Unmodified-Since") {
		return nil
	}
	v, err := t.version(t.path)
	if err == nil && isSet && v.isAmong(t.weakTags()) {
		return t.unmet("If-None-Match")
	}
	return cmp.Or(err, t.checkMatch(v, exists))
}

// isCached evaluates If-None-Match, or else If-Modified-Since, for a retrieval.
func (r *request) isCached(v version) bool {
	if tags := r.weakTags(); len(tags) > 0 {
		return slices.Contains(tags, "*") || slices.Contains(tags, v.tag(r.reply))
	}
	since, err := http.ParseTime(r.Header.Get("If-Modified-Since"))
	return err == nil && !v.modified.date.IsZero() && !v.modified.date.After(since)
}

func (t *target) unmet(header string) error {
	return refuse(http.StatusPreconditionFailed, tree.OperationFailed, t.path, "the condition in %s does not hold; read the resource again", header)
}
