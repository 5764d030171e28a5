package netconf

import (
	"context"
	"net"
	"net/netip"

	"golang.org/x/crypto/ssh"

	"msdpd/internal/mgmt/access"
)

// maxAuthTries leaves room for an agent that offers many keys. Wrong passwords
// are slowed by [access.Logins].
const maxAuthTries = 20

// login is the authentication of one SSH connection.
type login struct {
	logins *access.Logins
	source netip.Addr
	// offeredKeys is set while the client's last try was a public key. A refused key is
	// not logged, since clients offer each one they have, so handshake logs one failure
	// for them all.
	offeredKeys *access.Attempt
}

// userKey is the key of the [access.User] in [ssh.Permissions]. The user travels there
// because the callbacks also run for keys that the client merely offers: only the
// permissions of the method that succeeded say who has logged in.
type userKey struct{}

// handshake runs SSH's key exchange and authentication on conn, and logs a failure.
func (s *Server) handshake(ctx context.Context, conn net.Conn, source netip.Addr) (*ssh.ServerConn, <-chan ssh.NewChannel, error) {
	l := login{logins: s.Logins, source: source}
	transport := &negotiation{Conn: conn}
	config := &ssh.ServerConfig{
		PreAuthConnCallback: func(ssh.ServerPreAuthConn) { transport.agreed = true },
		ServerVersion:       "SSH-2.0-" + s.Daemon,
		MaxAuthTries:        maxAuthTries,
		PublicKeyCallback:   l.publicKey,
		PasswordCallback: func(c ssh.ConnMetadata, password []byte) (*ssh.Permissions, error) {
			return l.password(ctx, c, string(password))
		},
		KeyboardInteractiveCallback: func(c ssh.ConnMetadata, ask ssh.KeyboardInteractiveChallenge) (*ssh.Permissions, error) {
			answers, err := ask("", "", []string{"Password: "}, []bool{false})
			if err != nil {
				return nil, err
			}
			return l.password(ctx, c, answers[0])
		},
	}
	for _, key := range s.HostKeys {
		config.AddHostKey(key)
	}
	secured, channels, requests, err := ssh.NewServerConn(transport, config)
	if err != nil {
		if transport.failed(err) {
			s.logNegotiation(transport, source, err)
		}
		if l.offeredKeys != nil {
			l.logins.LogFailure(*l.offeredKeys, "no key was accepted")
		}
		return nil, nil, err
	}
	go ssh.DiscardRequests(requests) // refuses port forwarding, and ends with the connection
	return secured, channels, nil
}

func (l *login) publicKey(c ssh.ConnMetadata, key ssh.PublicKey) (*ssh.Permissions, error) {
	l.offeredKeys = &access.Attempt{User: c.User(), Source: l.source}
	return permit(l.logins.PublicKey(*l.offeredKeys, key))
}

func (l *login) password(ctx context.Context, c ssh.ConnMetadata, password string) (*ssh.Permissions, error) {
	l.offeredKeys = nil
	return permit(l.logins.Password(ctx, access.Attempt{User: c.User(), Source: l.source}, password))
}

// permit turns the result of a login into that of an SSH authentication callback.
func permit(user access.User, err error) (*ssh.Permissions, error) {
	if err != nil {
		return nil, err
	}
	return &ssh.Permissions{ExtraData: map[any]any{userKey{}: user}}, nil
}

func userOf(conn *ssh.ServerConn) access.User {
	return conn.Permissions.ExtraData[userKey{}].(access.User)
}
