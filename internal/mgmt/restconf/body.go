package restconf

import (
	"bytes"
	"cmp"
	"errors"
	"io"
	"net/http"
	"os"
	"time"

	"msdpd/internal/mgmt/quota"
	"msdpd/internal/model/tree"
)

// receive reads and parses the request's body, and calls use with it, or with nil if
// there is none. The memory for the body is reserved until use returns.
func (r *request) receive(use func(document) error) error {
	e := contentEncoding(r.http.Header)
	m := r.server.quota.NewMessage(cmp.Or(e, inJSON).markup)
	defer m.Release()
	if err := r.readBody(m); err != nil {
		r.w.Header().Set("Connection", "close") // or the HTTP server would read the rest of the body
		return err
	}
	if len(bytes.TrimSpace(m.Text)) == 0 {
		return use(nil)
	}
	if e == nil {
		if r.http.Method == http.MethodPatch {
			r.offerPatchTypes()
		}
		return refuse(http.StatusUnsupportedMediaType, tree.InvalidValue, nil, "the Content-Type must be %s or %s", inJSON.mediaType, inXML.mediaType)
	}
	doc, err := e.parse(m.Text)
	if err != nil {
		return err
	}
	return use(doc)
}

func (r *request) readBody(m *quota.Message) error {
	if err := r.server.quota.CheckSize(r.http.ContentLength); err != nil || r.http.ContentLength == 0 {
		return err
	}
	for {
		r.awaitBody()
		err := m.ReadMore(r.http.Body)
		if m.Refusal != nil || err != nil {
			return cmp.Or(m.Refusal, r.readFailure(err))
		}
	}
}

// readFailure returns the refusal for an error in reading the body, or nil if err is
// nil or only marks the end of the body.
func (r *request) readFailure(err error) error {
	switch {
	case err == nil || errors.Is(err, io.EOF):
		return nil
	case errors.Is(err, os.ErrDeadlineExceeded):
		return refuse(http.StatusRequestTimeout, tree.MalformedMessage, nil, "the body made no progress for %v", r.server.Limits.StallTime)
	}
	return tree.Errorf(tree.MalformedMessage, nil, "cannot read the body: %v", err)
}

// awaitBody sets a deadline for the next part of the body. The HTTP server clears it
// when the end of the body has been read.
func (r *request) awaitBody() {
	_ = http.NewResponseController(r.w).SetReadDeadline(time.Now().Add(r.server.Limits.StallTime)) // if it is closed, the read says so
}
