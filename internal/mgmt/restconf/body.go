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
	"msdpd/internal/model/codec"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// receive passes on the request's body, or nil if there is none. The memory for
// it is reserved until use returns.
func (r *request) receive(use func(document) error) error {
	e := contentEncoding(r.Header)
	m := r.server.quota.NewMessage(cmp.Or(e, inJSON).markup)
	defer m.Release()
	if err := r.readBody(m); err != nil {
		r.w.Header().Set("Connection", "close") // rather than read the rest
		return err
	}
	if len(bytes.TrimSpace(m.Text)) == 0 {
		return use(nil)
	}
	if e == nil {
		if r.Method == http.MethodPatch {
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
	if err := r.server.quota.CheckSize(r.ContentLength); err != nil || r.ContentLength == 0 {
		return err
	}
	for {
		r.awaitBody()
		err := m.ReadMore(r.Body)
		if m.Refusal != nil || err != nil {
			return cmp.Or(m.Refusal, r.readFailure(err))
		}
	}
}

// readFailure returns the refusal for an error in reading the body. Its end is none.
func (r *request) readFailure(err error) error {
	switch {
	case err == nil || errors.Is(err, io.EOF):
		return nil
	case errors.Is(err, os.ErrDeadlineExceeded):
		return refuse(http.StatusRequestTimeout, tree.MalformedMessage, nil, "the body made no progress for %v", r.server.Limits.StallTime)
	}
	return tree.Errorf(tree.MalformedMessage, nil, "cannot read the body: %v", err)
}

// awaitBody bounds the wait for more of the body. Reading its end lifts the bound.
func (r *request) awaitBody() {
	_ = http.NewResponseController(r.w).SetReadDeadline(time.Now().Add(r.server.Limits.StallTime)) // if it is closed, the read says so
}

// decode reads a body that represents the target.
func (t *target) decode(doc document) (*tree.Edit, error) {
	if t.isDatastore() {
		return doc.datastore(t.server.schema)
	}
	var (
		edit *tree.Edit
		err  error
	)
	if content := doc.inside(t.node); content != nil && t.node.Type == nil {
		edit, err = content.decode(t.node, t.path, codec.Config)
	} else if edit, err = only(doc, t.node.Parent, t.parentPath()); err == nil && edit.Schema != t.node {
		err = invalid(t.path, "the body must hold %s, as the URL does; POST adds a child", t.node.Name)
	}
	if err != nil {
		return nil, err
	}
	// The URL supplies the keys that the body leaves out, as in RFC 8040 section 4.6.1.
	step := t.path[len(t.path)-1]
	for _, key := range step.Edit(tree.Inherit).Children {
		if edit.Child(key.Schema) == nil {
			edit.Children = append(edit.Children, key)
		}
	}
	if !edit.Step().Equal(step) {
		return nil, invalid(t.path, "the body names another entry than the URL; a key cannot be changed")
	}
	return edit, nil
}

// only reads a body that holds exactly one child of parent.
func only(doc document, parent *schema.Node, at tree.Path) (*tree.Edit, error) {
	edit, err := doc.decode(parent, at, codec.Config)
	if err != nil {
		return nil, err
	}
	if len(edit.Children) != 1 {
		return nil, invalid(at, "the body must hold exactly one node or entry, not %d; PATCH on their parent takes several", len(edit.Children))
	}
	return edit.Children[0], nil
}
