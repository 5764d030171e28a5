package restconf

import (
	"net/http"
	"slices"

	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/model/codec"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// sessionModules define the rpcs that work on a NETCONF session.
var sessionModules = []string{
	"ietf-netconf", "ietf-netconf-monitoring", "ietf-netconf-nmda",
	"ietf-subscribed-notifications", "ietf-yang-push", "notifications",
}

// candidateRPCs are those of NETCONF without which the candidate is of no use.
var candidateRPCs = map[string]func(*datastore.Session) error{
	"ietf-netconf:commit":          func(s *datastore.Session) error { return s.Commit(datastore.Commit{}) },
	"ietf-netconf:discard-changes": (*datastore.Session).DiscardChanges,
}

// isOffered reports whether a top-level node is an operation resource.
func isOffered(rpc *schema.Node) bool {
	return rpc.Kind == schema.Operation && (!slices.Contains(sessionModules, rpc.Module.Name) || candidateRPCs[rpc.QualifiedName()] != nil)
}

func (r *request) routeRPC(path string) (methods, error) {
	name, rest := shift(path)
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
	if len(operation.Child("", "output").Children) > 0 {
		if err := r.checkAcceptable(); err != nil { // before it has had any effect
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

func (r *request) run(path tree.Path, input *tree.Node) (output *tree.Node, err error) {
	own := candidateRPCs[path[0].Schema.QualifiedName()]
	if own == nil {
		return r.session.Invoke(r.Context(), path, input)
	}
	if err := r.session.Authorize(path[0].Schema); err != nil {
		return nil, err
	}
	if len(input.Children()) > 0 {
		return nil, tree.Errorf(tree.OperationNotSupported, path, "a confirmed commit needs a NETCONF session")
	}
	return nil, own(r.session)
}

func decodeInput(doc document, path tree.Path) (*tree.Node, error) {
	operation := path[len(path)-1].Schema
	input := operation.Child("", "input")
	if doc == nil {
		return tree.New(input), nil
	}
	if len(path) > 1 { // RFC 8916 appendix A.3 wraps the input in the action's parent
		if content := doc.inside(operation.Parent); content != nil {
			doc = content
		}
	}
	content := doc.inside(input)
	if content == nil { // then only an empty object means anything
		switch edit, err := doc.decode(operation, path, codec.Data); {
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
