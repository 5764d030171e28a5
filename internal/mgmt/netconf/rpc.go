package netconf

import (
	"context"
	"errors"

	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/mgmt/netconf/frame"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/xmldoc"
)

// serveRequest answers the next message. An error ends the session.
func (s *session) serveRequest() error {
	m, err := s.receive()
	// Holding the lock from here on puts the reply before any notification that
	// the request causes.
	s.sending.Lock()
	defer s.sending.Unlock()
	if errors.Is(err, frame.ErrSyntax) || errors.Is(err, errTruncated) {
		_ = s.reject(nil, tree.Errorf(tree.MalformedMessage, nil, "%v", err))
	}
	if err != nil {
		s.closing = true
		return err
	}
	defer m.Release()
	if s.ctx.Err() != nil { // a session that has been ended runs no request, even one that it has read
		return context.Cause(s.ctx)
	}

	rpc, err := parseMessage(m)
	if err != nil {
		return s.reject(salvageRPC(m), err)
	}
	if !rpc.Is(baseNamespace, "rpc") {
		return s.reject(salvageRPC(m), notAnRPC(rpc))
	}
	if err := checkEnvelope(rpc); err != nil {
		return s.reject(rpc, err)
	}
	s.store.Count(datastore.InRPCs)
	result, err := s.execute(rpc.Children[0], len(m.Text))
	if err != nil {
		s.store.Count(datastore.OutRPCErrors)
		result = errorBody(tree.LayerProtocol, err)
	}
	return writeReply(s.out, rpc, result)
}

// reject answers a message that is not a correct rpc.
func (s *session) reject(rpc *xmldoc.Element, err error) error {
	s.store.Count(datastore.InBadRPCs)
	s.store.Count(datastore.OutRPCErrors)
	// The tag malformed-message is not for base 1.0 clients (RFC 6241 appendix A).
	if e := tree.ErrorsOf(err)[0]; e.Tag == tree.MalformedMessage && s.out.Mode != frame.Chunked {
		e.Tag = tree.OperationFailed
	}
	return writeReply(s.out, rpc, errorBody(tree.LayerRPC, err))
}

func notAnRPC(el *xmldoc.Element) error {
	if el.Name == "rpc" {
		return badElement(tree.UnknownNamespace, el.Name, "<rpc> belongs in the namespace %s", baseNamespace).
			WithInfo("bad-namespace", el.Space)
	}
	return badElement(tree.UnknownElement, el.Name, "a request must be wrapped in <rpc>")
}

// checkEnvelope makes sure that rpc has an id and exactly one operation.
func checkEnvelope(rpc *xmldoc.Element) error {
	_, hasID := rpc.Attr(baseNamespace, "message-id")
	switch {
	case !hasID:
		return badAttribute(tree.MissingAttribute, rpc, "message-id", "<rpc> needs a message-id attribute")
	case rpc.TrimmedText() != "":
		return badElement(tree.BadElement, rpc.Name, "<rpc> holds an operation, not text")
	case len(rpc.Children) == 0:
		return badElement(tree.MissingElement, rpc.Name, "<rpc> holds no operation")
	case len(rpc.Children) > 1:
		return badElement(tree.UnknownElement, rpc.Children[1].Name, "<rpc> holds only one operation")
	}
	return nil
}
