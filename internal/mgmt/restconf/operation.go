package restconf

import (
	"net/http"
	"slices"

	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/model/codec"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// sessionModules are the modules whose rpcs need a NETCONF session, and so are not
// offered over RESTCONF.
var sessionModules = []string{
	"ietf-netconf", "ietf-netconf-monitoring", "ietf-netconf-nmda",
	"ietf-subscribed-notifications", "ietf-yang-push", "notifications",
}

// candidateRPCs are offered although they are in sessionModules, since the candidate
// datastore would be of no use without them.
var candidateRPCs = map[string]func(*datastore.Session) error{
	"ietf-netconf:commit":          func(s *datastore.Session) error { return s.Commit(datastore.Commit{}) },
	"ietf-netconf:discard-changes": (*datastore.Session).DiscardChanges,
}

// isOffered reports whether a top-level node is an operation resource.
func isOffered(rpc *schema.Node) bool {
	return rpc.Kind == schema.Operation && (!slices.Contains(sessionModules, rpc.Module.Name) || candidateRPCs[rpc.QualifiedName()] != nil)
}

// routeRPC returns the resource at a path below /restconf/operations.
func (r *request) routeRPC(path string) (methods, error) {
	name, rest := cutSegment(path)
	for _, rpc := range r.server.schema.Root.Children {
		if rest == "" && isOffered(rpc) && rpc.QualifiedName() == name {
			return r.operation(tree.Path{{Schema: rpc}}), nil
		}
	}
	return nil, notFound(nil, "RESTCONF has no operation %.80q; %s/operations lists them, and actions are under %[2]s/data", name, rootPath)
}

// invoke runs an rpc or an action (RFC 8040 section 3.6).
func (r *request) invoke(path tree.Path) error {
	operation := path[len(path)-1].Schema
	// Output that another module adds does not count: a client of the standard operation expects none.
	isOwn := func(output *schema.Node) bool { return output.Module == operation.Module }
	if slices.ContainsFunc(operation.Child("", "output").Children, isOwn) {
		if err := r.checkAcceptable(); err != nil { // refuse now, before the operation has had any effect
			return err
		}
	}
	return r.receive(func(doc document) error {
		input, err := decodeInput(doc, path)
		if err != nil {
			return err
		}
		output, err := r.run(path, input)
		if err != nil {
			return err
		}
		if len(output.Children()) > 0 {
			return r.send(output)
		}
		r.w.WriteHeader(http.StatusNoContent)
		return nil
	})
}

// run calls one of the candidateRPCs, or else passes the operation to the store.
func (r *request) run(path tree.Path, input *tree.Node) (output *tree.Node, err error) {
	own := candidateRPCs[path[0].Schema.QualifiedName()]
	if own == nil {
		return r.session.Invoke(r.http.Context(), path, input)
	}
	if err := r.session.Authorize(path[0].Schema); err != nil {
		return nil, err
	}
	if len(input.Children()) > 0 {
		return nil, tree.Errorf(tree.OperationNotSupported, path, "a confirmed commit needs a NETCONF session")
	}
	return nil, own(r.session)
}

// decodeInput returns the input of the operation at path (RFC 8040 section 3.6.1). doc
// is nil if the request has no body.
func decodeInput(doc document, path tree.Path) (*tree.Node, error) {
	operation := path[len(path)-1].Schema
	input := operation.Child("", "input")
	if doc == nil {
		return tree.New(input), nil
	}
	if len(path) > 1 { // an action's input may be wrapped in its parent, as in RFC 8916 appendix A.3
		if content := doc.inside(operation.Parent); content != nil {
			doc = content
		}
	}
	content := doc.inside(input)
	if content == nil { // a body without input is accepted only if it is an empty object
		edit, err := doc.decode(operation, path, codec.Data)
		switch {
		case edit == nil:
			return nil, err
		case err != nil || len(edit.Children) > 0:
			return nil, invalid(path, `the body must hold just input: {"%s:input": {...}} or <input xmlns=%q>`, input.Module.Name, input.Module.Namespace)
		}
		return tree.New(input), nil
	}
	edit, err := content.decode(input, path, codec.Data)
	if err != nil {
		return nil, err
	}
	return codec.Input(edit, path)
}

// operation returns the resource of an rpc or an action. It has no entity tag, so an
// If-Match with a tag fails (RFC 9110 section 13.1.1).
func (r *request) operation(path tree.Path) methods {
	post := func() error {
		if r.hasHeader("If-Match") && !slices.Contains(r.headerList("If-Match"), "*") {
			return refuse(http.StatusPreconditionFailed, tree.OperationFailed, nil, "an operation has no entity tag, so If-Match cannot hold")
		}
		return r.invoke(path)
	}
	return methods{http.MethodPost: {run: post}}
}
