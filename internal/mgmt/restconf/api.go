package restconf

import (
	"io"
	"net/http"
	"strings"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// api is the root resource, /restconf (RFC 8040 section 3.3). It is in no datastore and
// so not in the schema. newAPI makes up schema nodes for it, so that the usual encoders
// and filters work on it.
type api struct {
	root *tree.Node
	data *schema.Node // wraps the content of a datastore
}

func newAPI(model *schema.Schema) api {
	module := model.Module("ietf-restconf")
	add := func(parent *schema.Node, n schema.Node) *schema.Node {
		n.Parent, n.Index = parent, len(parent.Children)
		parent.Children = append(parent.Children, &n)
		return &n
	}
	container := func(parent *schema.Node, name string) *schema.Node {
		return add(parent, schema.Node{Kind: schema.Container, Name: name, Module: module, Presence: true})
	}
	leaf := func(parent *schema.Node, m *schema.Module, name string, base schema.Base, value string) *tree.Node {
		return tree.Leaf(add(parent, schema.Node{Kind: schema.Leaf, Name: name, Module: m, Type: &schema.Type{Base: base}}), value)
	}
	root := container(&schema.Node{Kind: schema.Root}, "restconf")
	data, operations := container(root, "data"), container(root, "operations")
	var rpcs []*tree.Node
	for _, rpc := range model.Root.Children {
		if isOffered(rpc) {
			rpcs = append(rpcs, leaf(operations, rpc.Module, rpc.Name, schema.Empty, ""))
		}
	}
	version := leaf(root, module, "yang-library-version", schema.String, model.Module("ietf-yang-library").Revision)
	return api{root: tree.New(root, tree.New(data), tree.New(operations, rpcs...), version), data: data}
}

// apiResource returns the resource for n, which is the root resource or a part of it.
func (r *request) apiResource(n *tree.Node) methods {
	get := func() error {
		prune, err := r.query.pruner(n.Schema, nil)
		if err != nil {
			return err
		}
		return r.send(prune(n))
	}
	return methods{http.MethodGet: {get, []string{"depth", "fields"}}}
}

// hostMeta sends the document that says where the root resource is (RFC 8040 section
// 3.1). It needs no login.
func (r *request) hostMeta() error {
	return r.sendText("application/xrd+xml", `<XRD xmlns="http://docs.oasis-open.org/ns/xri/xrd-1.0">
  <Link rel="restconf" href="`+rootPath+`"/>
</XRD>
`)
}

// modulePath returns the path of the URL from which a module can be fetched.
func modulePath(m *schema.Module) string {
	return modulesPath + "/" + strings.TrimSuffix(m.Name+"@"+m.Revision, "@") + ".yang"
}

// module sends the text of a module (RFC 8040 section 3.7).
func (r *request) module(file string) error {
	if err := r.authorize("ietf-netconf-monitoring:get-schema"); err != nil {
		return err
	}
	name, revision, _ := strings.Cut(strings.TrimSuffix(file, ".yang"), "@")
	text, err := r.server.Store.FindSchema(name, revision)
	if err != nil {
		return statusError{http.StatusNotFound, err}
	}
	return r.sendText("application/yang", text)
}

func (r *request) sendText(mediaType, text string) error {
	r.w.Header().Set("Content-Type", mediaType)
	_, _ = io.WriteString(r.w, text) // there is nobody to tell of a broken connection
	return nil
}
