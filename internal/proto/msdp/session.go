package msdp

import (
	"errors"
	"io"
	"slices"
	"time"

	"msdpd/internal/host/tcp"
	"msdpd/internal/proto/msdp/wire"
)

// session is the protocol state of one established connection.
type session struct {
	peer   *peering
	stream stream
	sender sender
	heard  bool // a message has come from the peer
	closed bool
}

func newSession(p *peering, conn tcp.Conn) *session {
	s := &session{peer: p}
	s.stream = stream{runner: p.instance.core.runner, session: s, conn: conn, wake: make(chan struct{}, 1)}
	s.sender = sender{peer: p}
	return s
}

// start begins reading, and sending the whole cache (RFC 3618 section 5.2).
func (s *session) start(now time.Time) {
	in := s.peer.instance
	s.sender.feed = in.cache.NewFeed(in.core.clock(now))
	in.sessions = append(in.sessions, s)
	in.rpf.forget() // only an established peer can be the RPF peer
	in.core.runner.start(s.stream.readLoop)
	in.core.runner.start(s.stream.writeLoop)
}

func (s *session) close() {
	s.closed = true
	s.stream.conn.Close()
	s.sender.feed.Close()
	in := s.peer.instance
	i := slices.Index(in.sessions, s)
	in.sessions = slices.Delete(in.sessions, i, i+1)
	in.rpf.forget()
	s.stream.wakeWriter() // so that it ends
}

func (s *session) sendKeepAlive() {
	s.sender.keepAliveDue = true
	s.stream.wakeWriter()
}

// recheckEntries has every cached entry checked again, after a change in what the peer may be sent.
func (s *session) recheckEntries() {
	s.sender.feed.Rescan()
	s.stream.wakeWriter()
}

// receive processes messages, and then the format error that followed them, if any.
func (s *session) receive(now time.Time, messages []wire.Message, formatErr error) {
	p := s.peer
	if !s.heard && len(messages) > 0 {
		s.heard = true
		p.connector.confirmLocal()
	}
	offeredBefore := p.instance.cache.Offered()
	for _, m := range messages {
		p.fsm.Received(now)
		s.receiveMessage(now, m)
	}
	s.stream.unprocessed.Store(0)
	if p.instance.cache.Offered() > offeredBefore {
		p.instance.flood()
	}
	if formatErr != nil {
		p.stats.FormatErrors++
		p.reset(now, "format error: "+formatErr.Error()) // RFC 3618 section 13
	}
}

func (s *session) receiveMessage(now time.Time, m wire.Message) {
	p := s.peer
	counts := &p.stats.Received
	counts.Total++
	switch m.Type() {
	case wire.TypeKeepAlive:
		counts.KeepAlive++
	case wire.TypeNotification:
		counts.Notification++
	case wire.TypeSA:
		counts.SA++
		p.inbound.receiveSA(now, m.SA())
	case wire.TypeSAResponse:
		counts.SAResponse++
		p.inbound.receiveSA(now, m.SA())
	case wire.TypeSARequest:
		counts.SARequest++
		s.receiveRequest(now, m)
	default:
		p.stats.UnknownTypes++
		p.warn(now, "skipped a message of unknown type", "type", uint8(m.Type()))
	}
}

func (s *session) receiveRequest(now time.Time, m wire.Message) {
	p := s.peer
	group, ok := m.RequestedGroup()
	if !ok || !group.IsRoutedGroup() {
		p.stats.RequestsDenied++
		p.warn(now, "ignored an SA-Request that names no routed group")
		return
	}
	queued := s.sender.queueRequest(now, group)
	if !queued {
		p.stats.RequestsDenied++
		p.warn(now, "ignored an SA-Request: they come too fast", "group", group.IP())
		return
	}
	s.stream.wakeWriter()
}

// connectionLost ends the session after a failed read or write.
func (s *session) connectionLost(now time.Time, err error) {
	if errors.Is(err, io.EOF) {
		s.peer.reset(now, "the peer closed the connection")
	} else {
		s.peer.reset(now, "the connection failed: "+socketCause(err))
	}
}
