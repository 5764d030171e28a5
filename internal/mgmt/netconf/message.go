package netconf

import (
	"errors"
	"io"
	"regexp"

	"msdpd/internal/mgmt/quota"
	"msdpd/internal/model/codec"
	"msdpd/internal/model/xmldoc"
)

// message is an incoming message.
type message struct{ *quota.Message }

// receive reads the next message, which the caller must release. A message past
// a limit comes back as soon as that is known, so that its refusal is quick.
func (s *session) receive() (*message, error) {
	if err := s.in.Next(); err != nil {
		return nil, inputError(err)
	}
	m := &message{s.server.quota.NewMessage(quota.XML)}
	for m.Refusal == nil {
		switch err := s.readMore(m); {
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

func inputError(err error) error {
	switch {
	case errors.Is(err, io.EOF):
		return errDone
	case errors.Is(err, io.ErrUnexpectedEOF):
		return errTruncated
	}
	return err
}

func (s *session) readMore(m *message) error {
	if m.IsLarge() {
		defer s.deadline(s.server.quota.StallTime, "a large request made no progress")()
	}
	return m.ReadMore(s.in)
}

func (m *message) parse() (*xmldoc.Element, error) {
	if m.Refusal != nil {
		return nil, m.Refusal
	}
	root, err := xmldoc.Parse(m.Text)
	if err != nil {
		return nil, codec.Malformed(err)
	}
	return root, nil
}

var rpcStart = regexp.MustCompile(`<([\w.-]+:)?rpc\s("[^"]*"|'[^']*'|[^>"'])*>`)

// salvage returns the rpc element of a message that cannot be parsed, or nil. A
// client needs its message-id back to tell which request has failed.
func (m *message) salvage() *xmldoc.Element {
	rpc, err := xmldoc.Parse(rpcStart.Find(m.Text[:min(len(m.Text), 16<<10)]))
	if unclosed, ok := errors.AsType[*xmldoc.Error](err); ok {
		return unclosed.Root
	}
	return rpc
}
