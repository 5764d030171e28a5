package netconf

import (
	"context"
	"net"

	"msdpd/internal/mgmt/access"
	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/mgmt/netconf/frame"
	"msdpd/internal/model/tree"
)

// ServeLocal serves callers on the same host, each as the Unix user that it
// runs as. When ctx ends it closes l, and returns once its sessions are over.
func (s *Server) ServeLocal(ctx context.Context, l *net.UnixListener) error {
	return s.serve(ctx, l, func(ctx context.Context, conn net.Conn) { s.handleLocal(ctx, conn.(*net.UnixConn)) })
}

func (s *Server) handleLocal(ctx context.Context, conn *net.UnixConn) {
	caller, err := callerCredentials(conn)
	if err != nil {
		s.quota.Warn("cannot identify a local NETCONF client", "error", err)
		return
	}
	user := access.LocalUser(caller)
	release, err := s.admitSession(user)
	if err != nil {
		refuseLocal(conn, err)
		return
	}
	defer release()
	s.runSession(ctx, localStream{conn}, datastore.Client{User: user, Transport: datastore.TransportLocal})
}

// localStream is the stream of a session on the local socket, which has no way to tell
// the client why the session ended.
type localStream struct{ *net.UnixConn }

func (c localStream) exit(error) { c.Close() }

// refuseLocal sends an rpc-error in place of the hello.
func refuseLocal(conn net.Conn, reason error) {
	_ = writeReply(frame.NewWriter(conn), nil, errorBody(tree.LayerRPC, tree.Errorf(tree.ResourceDenied, nil, "%v", reason)))
}
