package netconf

import (
	"bytes"
	"errors"
	"io"
	"regexp"
	"slices"

	"golang.org/x/sync/semaphore"

	"msdpd/internal/model/codec"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/xmldoc"
)

// The memory that a request will take once parsed is estimated as it arrives.
const (
	costOfByte   = 3
	costOfMarkup = 160 // of a tag or an attribute
	// freeCost is what every request may take without drawing on the server's
	// budget, so that everyday requests work however many large ones there are.
	freeCost = 512 << 10
)

// message is an incoming message and the memory reserved for it.
type message struct {
	text    []byte
	refusal error // why the rest of it was not read

	budget   *semaphore.Weighted
	cost     int64
	reserved int64
}

// receive reads the next message, which the caller must release. A message past
// a limit comes back as soon as that is known, so that its refusal is quick.
func (s *session) receive() (*message, error) {
	if err := s.in.Next(); err != nil {
		return nil, inputError(err)
	}
	m := &message{budget: s.server.memory}
	for m.refusal == nil {
		switch err := s.readMore(m); {
		case errors.Is(err, io.EOF):
			return m, nil
		case err != nil:
			m.release()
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
	limits := s.server.limits
	if m.reserved > 0 {
		defer s.deadline(limits.stallTime, "a large request made no progress")()
	}
	start := len(m.text)
	m.text = slices.Grow(m.text, 1<<10)
	n, err := s.in.Read(m.text[start:cap(m.text)])
	m.text = m.text[:start+n]
	switch {
	case len(m.text) > limits.messageSize:
		m.refusal = tree.Errorf(tree.TooBig, nil, "the message is larger than the limit of %d bytes", limits.messageSize)
	case !m.reserve(m.text[start:]):
		m.refusal = tree.Errorf(tree.ResourceDenied, nil,
			"the requests in progress would take more than %d MiB of memory; try again later, or send less at once", limits.requestMemory>>20)
	}
	return err
}

func (m *message) reserve(added []byte) bool {
	markup := bytes.Count(added, []byte("<")) + bytes.Count(added, []byte("="))
	m.cost += int64(len(added)*costOfByte + markup*costOfMarkup)
	lacking := m.cost - freeCost - m.reserved
	if lacking <= 0 {
		return true
	}
	granted := m.budget.TryAcquire(lacking)
	if granted {
		m.reserved += lacking
	}
	return granted
}

func (m *message) release() { m.budget.Release(m.reserved) }

func (m *message) parse() (*xmldoc.Element, error) {
	if m.refusal != nil {
		return nil, m.refusal
	}
	root, err := xmldoc.Parse(m.text)
	if err != nil {
		return nil, codec.Malformed(err)
	}
	return root, nil
}

var rpcStart = regexp.MustCompile(`<([\w.-]+:)?rpc\s("[^"]*"|'[^']*'|[^>"'])*>`)

// salvage returns the rpc element of a message that cannot be parsed, or nil. A
// client needs its message-id back to tell which request has failed.
func (m *message) salvage() *xmldoc.Element {
	rpc, err := xmldoc.Parse(rpcStart.Find(m.text[:min(len(m.text), 16<<10)]))
	if unclosed, ok := errors.AsType[*xmldoc.Error](err); ok {
		return unclosed.Root
	}
	return rpc
}
