package netconf

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/model/codec"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/xmldoc"
)

// operations are the rpcs that this package implements, by module and name. Any other
// rpc of the schema goes to the datastore's backends.
var operations = map[string]func(*session, request) (body, error){
	"ietf-netconf:get":                   (*session).get,
	"ietf-netconf:get-config":            (*session).getConfig,
	"ietf-netconf:edit-config":           answersOK((*session).editConfig),
	"ietf-netconf:copy-config":           answersOK((*session).copyConfig),
	"ietf-netconf:validate":              answersOK((*session).validate),
	"ietf-netconf:lock":                  answersOK((*session).lock),
	"ietf-netconf:unlock":                answersOK((*session).unlock),
	"ietf-netconf:commit":                answersOK((*session).commit),
	"ietf-netconf:cancel-commit":         answersOK((*session).cancelCommit),
	"ietf-netconf:discard-changes":       answersOK((*session).discardChanges),
	"ietf-netconf:close-session":         answersOK((*session).closeSession),
	"ietf-netconf:kill-session":          answersOK((*session).killSession),
	"ietf-netconf-nmda:get-data":         (*session).getData,
	"ietf-netconf-nmda:edit-data":        answersOK((*session).editData),
	"ietf-netconf-monitoring:get-schema": (*session).getSchema,

	"notifications:create-subscription":                    answersOK((*session).createSubscription),
	"ietf-subscribed-notifications:establish-subscription": (*session).establishSubscription,
	"ietf-subscribed-notifications:modify-subscription":    answersOK((*session).modifySubscription),
	"ietf-subscribed-notifications:delete-subscription":    answersOK((*session).deleteSubscription),
	"ietf-subscribed-notifications:kill-subscription":      answersOK((*session).killSubscription),
	"ietf-yang-push:resync-subscription":                   answersOK((*session).resyncSubscription),
}

// answersOK adapts an operation that has no output, and so replies <ok/>.
func answersOK(run func(*session, request) error) func(*session, request) (body, error) {
	return func(s *session, r request) (body, error) { return nil, run(s, r) }
}

// execute runs the operation that el asks for, in a message of size bytes.
func (s *session) execute(el *xmldoc.Element, size int) (body, error) {
	if el.Is(codec.YANGNamespace, "action") {
		return s.action(el)
	}
	rpc, err := findRPC(s.schema, el)
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(s.store.Authorize(rpc), checkSubscriptionSize(rpc, size)); err != nil {
		return nil, err
	}
	r, err := newRequest(rpc, el)
	if err != nil {
		return nil, err
	}
	if run := operations[rpc.QualifiedName()]; run != nil {
		return run(s, r)
	}
	output, err := s.store.Invoke(s.ctx, r.path(), r.input)
	return outputBody(output), err
}

// findRPC returns the rpc that el names. If there is none, the error suggests the right
// namespace or a similar name.
func findRPC(s *schema.Schema, el *xmldoc.Element) (*schema.Node, error) {
	names := []string{"action"}
	namespaces := map[string]string{"action": codec.YANGNamespace}
	for _, rpc := range s.Root.Children {
		if rpc.Kind != schema.Operation {
			continue
		}
		if el.Is(rpc.Module.Namespace, rpc.Name) {
			return rpc, nil
		}
		names = append(names, rpc.Name)
		namespaces[rpc.Name] = rpc.Module.Namespace
	}
	hint := ""
	if space, known := namespaces[el.Name]; known {
		hint = fmt.Sprintf(" in the namespace %.80q; it belongs in %q", el.Space, space)
	} else if nearest := schema.Nearest(el.Name, names); nearest != "" {
		hint = fmt.Sprintf("; did you mean %q?", nearest)
	}
	return nil, tree.Errorf(tree.OperationNotSupported, nil, "there is no operation %.80q%s", el.Name, hint)
}

// action runs an action (RFC 7950 section 7.15.2).
func (s *session) action(el *xmldoc.Element) (body, error) {
	if err := checkMarkup(s.schema.Root, el); err != nil {
		return nil, err
	}
	path, input, err := codec.DecodeAction(s.schema, el)
	if err != nil {
		return nil, err
	}
	output, err := s.store.Invoke(s.ctx, path, input)
	return outputBody(output), err
}

func (s *session) closeSession(request) error {
	// The locks are freed before the reply, so that whoever has seen it can take them.
	s.store.Close(datastore.Closed)
	s.closing = true
	return nil
}

func (s *session) killSession(r request) error {
	leaf, err := r.required("session-id")
	if err != nil {
		return err
	}
	return s.store.Kill(uint32(leaf.Uint()))
}

func (s *session) getSchema(r request) (body, error) {
	identifier, err := r.required("identifier")
	if err != nil {
		return nil, err
	}
	if format := r.input.Get("format"); format != nil && format.Text() != "ietf-netconf-monitoring:yang" {
		return nil, r.errorf(tree.InvalidValue, "format", "schemas come only in the format yang")
	}
	text, err := s.server.Store.FindSchema(strings.TrimSpace(identifier.Text()), strings.TrimSpace(r.input.Get("version").Text()))
	if err != nil {
		return nil, err
	}
	return dataBody(monitoringNamespace, func(w io.Writer) error {
		_, err := w.Write(xmldoc.AppendText(nil, text))
		return err
	}), nil
}
