package netconf

import (
	"bytes"
	"errors"
	"io"
	"net"
	"net/netip"
	"strings"

	"golang.org/x/crypto/ssh"
)

const (
	maxIdentification = 255  // bytes in the client's first line: RFC 4253 section 4.2
	maxLoggedText     = 1024 // bytes that are logged of a text from an unauthenticated client
)

// negotiation wraps a connection to record how far the SSH handshake got, so that a
// failure can be logged with its cause.
type negotiation struct {
	net.Conn
	firstLine []byte // the start of the client's input, which is its identification
	lineEnded bool
	agreed    bool // the keys are exchanged, and authentication has begun
}

func (n *negotiation) Read(p []byte) (int, error) {
	count, err := n.Conn.Read(p)
	if !n.lineEnded {
		line, _, found := bytes.Cut(p[:count], []byte("\n"))
		n.firstLine = append(n.firstLine, line...)
		n.lineEnded = found || len(n.firstLine) >= maxIdentification
	}
	return count, err
}

// failed reports whether the error of a handshake means that an SSH client and the
// server could not agree. It is false for port scans and health checks, which either
// speak no SSH or just hang up, and are not worth a warning.
func (n *negotiation) failed(err error) bool {
	_, isNetwork := errors.AsType[net.Error](err)
	hungUp := isNetwork || errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF)
	return !n.agreed && !hungUp && bytes.HasPrefix(n.firstLine, []byte("SSH-"))
}

// logNegotiation logs why a negotiation failed, since many clients do not tell their
// user.
func (s *Server) logNegotiation(n *negotiation, source netip.Addr, err error) {
	attributes := []any{"source", source, "client", shorten(string(bytes.TrimSpace(n.firstLine)))}
	if mismatch, ok := errors.AsType[*ssh.AlgorithmNegotiationError](err); ok {
		attributes = append(attributes,
			"reason", "no common "+mismatch.What,
			"client_offered", shorten(strings.Join(mismatch.RequestedAlgorithms, ",")),
			"server_offered", strings.Join(mismatch.SupportedAlgorithms, ","))
	} else {
		attributes = append(attributes, "reason", shorten(err.Error()))
	}
	s.negotiationWarnings.Do(func() { s.Logger.Warn("SSH negotiation failed", attributes...) })
}

func shorten(text string) string {
	if len(text) > maxLoggedText {
		return text[:maxLoggedText] + "..."
	}
	return text
}
