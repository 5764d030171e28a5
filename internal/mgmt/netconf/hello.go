package netconf

import (
	"errors"
	"fmt"
	"strings"

	"msdpd/internal/mgmt/netconf/frame"
	"msdpd/internal/mgmt/quota"
	"msdpd/internal/model/xmldoc"
)

var errBadHello = errors.New("bad hello")

// exchangeHellos sends the server's hello, reads the client's, and switches to the
// framing of the protocol version that both have (RFC 6241 section 8.1).
func (s *session) exchangeHellos() error {
	defer s.deadline(s.server.quota.HelloTime, "no hello came")()
	hello := []byte(`<hello xmlns="` + baseNamespace + `"><capabilities>`)
	for _, capability := range s.server.capabilities {
		hello = appendElement(append(hello, '\n'), "capability", capability)
	}
	_, _ = s.out.Write(fmt.Appendf(hello, "\n</capabilities><session-id>%d</session-id></hello>", s.store.ID()))
	if err := s.out.End(); err != nil {
		return err
	}

	m, err := s.receive()
	if err != nil {
		return err
	}
	defer m.Release()
	mode, err := negotiate(m)
	if err != nil {
		return fmt.Errorf("%w: %w", errBadHello, err)
	}
	s.in.Mode, s.out.Mode = mode, mode
	return nil
}

// negotiate checks the client's hello, and returns the framing that follows from it
// (RFC 6242 section 4.1).
func negotiate(m *quota.Message) (frame.Mode, error) {
	hello, err := parseMessage(m)
	switch {
	case err != nil:
		return 0, err
	case !hello.Is(baseNamespace, "hello"):
		return 0, fmt.Errorf("the first message must be <hello> in the namespace %s", baseNamespace)
	case hello.Child("session-id") != nil:
		return 0, errors.New("a client's hello has no session-id")
	case announces(hello, base11):
		return frame.Chunked, nil
	case announces(hello, base10), announces(hello, baseNamespace): // some clients send the XML namespace in place of the capability
		return frame.Delimited, nil
	}
	return 0, fmt.Errorf("its capabilities include neither %s nor %s", base10, base11)
}

// announces reports whether hello lists a capability, with or without parameters.
func announces(hello *xmldoc.Element, capability string) bool {
	if list := hello.Child("capabilities"); list != nil {
		for _, c := range list.Children {
			if uri, _, _ := strings.Cut(c.TrimmedText(), "?"); uri == capability && c.Is(baseNamespace, "capability") {
				return true
			}
		}
	}
	return false
}
