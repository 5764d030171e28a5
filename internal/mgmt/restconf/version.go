package restconf

import (
	"crypto/sha256"
	"encoding/hex"
	"net/http"
	"time"

	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/model/codec"
	"msdpd/internal/model/tree"
)

// version identifies the configuration of a resource (RFC 8040 sections 3.4.1
// and 3.5.2). State data has the zero version.
type version struct {
	// digest is a hash of the configuration, for the entity tag. It covers only what
	// the user may read, so it reveals nothing of secrets. It stays the same across a
	// restart, and across edits of other resources.
	digest   string
	modified stamp // of running as a whole; the candidate has none
}

// version returns the version of the node at path, in the target's datastore.
func (t *target) version(path tree.Path) (v version, err error) {
	if t.store == datastore.Operational || len(path) > 0 && !path[len(path)-1].Schema.Config {
		return v, nil
	}
	if t.store != datastore.Candidate {
		v.modified = t.req.server.dates.stampOf(t.req.server.Store.Running(), t.req.session.Client().User, time.Now())
	}
	root, err := t.req.session.Read(datastore.Query{Datastore: t.configStore()})
	if err != nil {
		return v, err
	}
	digest := sha256.New()
	err = codec.EncodeJSON(digest, root.At(path), codec.Options{})
	v.digest = hex.EncodeToString(digest.Sum(nil)[:16])
	return v, err
}

func (v version) tag(e *encoding) string { return `"` + v.digest + "-" + e.name + `"` }

// setVersionHeaders sets ETag and Last-Modified, as far as v has them.
func (r *request) setVersionHeaders(v version) {
	if v.digest != "" {
		r.w.Header().Set("ETag", v.tag(r.reply))
	}
	if !v.modified.date.IsZero() {
		now := time.Now()
		// A client may use Date in a condition too, so it must be the second that is announced.
		r.w.Header().Set("Date", now.UTC().Format(http.TimeFormat))
		r.w.Header().Set("Last-Modified", r.server.dates.announce(v.modified, now).UTC().Format(http.TimeFormat))
	}
}
