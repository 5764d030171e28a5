package netconf

import (
	"errors"
	"io"
	"regexp"

	"msdpd/internal/mgmt/quota"
	"msdpd/internal/model/codec"
	"msdpd/internal/model/xmldoc"
)

// receive reads the next message, which the caller must release. A message that exceeds
// a limit is returned at once, incomplete and with its Refusal set, so that the client
// need not send the rest before it gets the error.
func (s *session) receive() (*quota.Message, error) {
	if err := s.in.Next(); err != nil {
		return nil, inputError(err)
	}
	m := s.server.quota.NewMessage(quota.XML)
	for m.Refusal == nil {
		err := s.readMore(m)
		switch {
		case errors.Is(err, io.EOF):
			return m, nil
		case err != nil:
			m.Release()
			return nil, inputError(err)
		}
	}
	return m, nil
}

var errTruncated = errors.New("the input ends in the middle of a message")

// inputError turns an error in reading the stream into the reason why the session ends.
func inputError(err error) error {
	switch {
	case errors.Is(err, io.EOF):
		return errDone
	case errors.Is(err, io.ErrUnexpectedEOF):
		return errTruncated
	}
	return err
}

// readMore reads the next part of m. Only a large message has a deadline, because it
// holds memory that other sessions may need.
func (s *session) readMore(m *quota.Message) error {
	if m.IsLarge() {
		defer s.deadline(s.server.quota.StallTime, "a large request made no progress")()
	}
	return m.ReadMore(s.in)
}

// parseMessage returns the root element of m, or the reason to refuse m.
func parseMessage(m *quota.Message) (*xmldoc.Element, error) {
	if m.Refusal != nil {
		return nil, m.Refusal
	}
	root, err := xmldoc.Parse(m.Text)
	if err != nil {
		return nil, codec.Malformed(err)
	}
	return root, nil
}

// rpcStart matches the start tag of an rpc element, with or without a prefix.
var rpcStart = regexp.MustCompile(`<([\w.-]+:)?rpc\s("[^"]*"|'[^']*'|[^>"'])*>`)

// salvageRPC returns the rpc element, without content, of a message that cannot be
// parsed, or nil. A client needs its message-id back to tell which request has failed.
func salvageRPC(m *quota.Message) *xmldoc.Element {
	rpc, err := xmldoc.Parse(rpcStart.Find(m.Text[:min(len(m.Text), 16<<10)]))
	if unclosed, ok := errors.AsType[*xmldoc.Error](err); ok {
		return unclosed.Root
	}
	return rpc
}
