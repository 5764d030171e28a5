package bgp

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
	"time"

	gobgp "github.com/osrg/gobgp/v4/pkg/packet/bgp"
	"golang.org/x/time/rate"
)

const (
	openHoldTime        = 4 * time.Minute // until a hold time is agreed (RFC 4271 section 8.2.2)
	notificationTimeout = time.Second     // how long a NOTIFICATION may take, if the neighbour is not reading
)

// session is one connection. One goroutine reads and applies messages, and
// another writes, so that a full table does not hold up the keepalives.
type session struct {
	neighbor *neighbor
	settings settings
	conn     io.ReadWriteCloser
	reader   *bufio.Reader
	agreed   chan time.Duration // gives the writer the hold time
	holdTime time.Duration
	hold     *time.Timer    // the hold timer
	warnings rate.Sometimes // limits the log messages about malformed UPDATEs
}

func newSession(n *neighbor, s settings, conn io.ReadWriteCloser) *session {
	return &session{
		neighbor: n, settings: s, conn: conn, reader: bufio.NewReaderSize(conn, 64<<10),
		agreed: make(chan time.Duration, 1), holdTime: openHoldTime, warnings: rate.Sometimes{Interval: time.Minute},
	}
}

// run runs the session until it fails or ctx ends, closes the connection, and returns the reason.
func (s *session) run(ctx context.Context) error {
	ctx, end := context.WithCancelCause(ctx)
	s.hold = time.AfterFunc(s.holdTime, func() {
		end(newNotification(gobgp.BGP_ERROR_HOLD_TIMER_EXPIRED, 0, "the hold timer expired"))
	})
	defer s.hold.Stop()
	var reader sync.WaitGroup
	reader.Go(func() { end(s.receive()) })
	written := make(chan struct{})
	go func() {
		defer close(written)
		s.transmit(ctx)
	}()
	<-ctx.Done()
	select {
	case <-written:
	case <-time.After(notificationTimeout):
	}
	s.conn.Close()
	<-written
	reader.Wait()
	return context.Cause(ctx)
}

// transmit sends the OPEN, the KEEPALIVEs and a final NOTIFICATION. A write error does not end the
// session: the reader will fail too, and may first read a NOTIFICATION with a better reason.
func (s *session) transmit(ctx context.Context) {
	var keepalives <-chan time.Time
	for err := s.write(s.settings.open()); err == nil; {
		select {
		case holdTime := <-s.agreed:
			keepalives = time.Tick(holdTime / 3) // nil for 0
			err = s.write(gobgp.NewBGPKeepAliveMessage())
		case <-keepalives:
			err = s.write(gobgp.NewBGPKeepAliveMessage())
		case <-ctx.Done():
			if f, ok := errors.AsType[*notification](context.Cause(ctx)); ok {
				_ = s.write(gobgp.NewBGPNotificationMessage(f.code, f.subcode, f.data)) // the session is over either way
			}
			return
		}
	}
}

func (s *session) write(m *gobgp.BGPMessage) error {
	data, err := m.Serialize()
	if err == nil {
		_, err = s.conn.Write(data)
	}
	return err
}

// receive reads messages and takes the session through its states. It returns the error that ends
// it.
func (s *session) receive() error {
	s.neighbor.enter(OpenSent)
	_, body, err := s.next(OpenSent, gobgp.BGP_MSG_OPEN)
	if err != nil {
		return err
	}
	a, err := s.settings.negotiate(body)
	if err != nil {
		return err
	}
	s.holdTime = a.holdTime
	s.agreed <- a.holdTime

	s.neighbor.enter(OpenConfirm)
	if _, _, err := s.next(OpenConfirm, gobgp.BGP_MSG_KEEPALIVE); err != nil {
		return err
	}
	t := newTable(s.settings.as, s.settings.Address, a.routerID)
	s.neighbor.up(s.settings, a, t)
	for {
		// A ROUTE-REFRESH is ignored, since the feed has no routes to send.
		kind, body, err := s.next(Established, gobgp.BGP_MSG_UPDATE, gobgp.BGP_MSG_KEEPALIVE, gobgp.BGP_MSG_ROUTE_REFRESH)
		if err == nil && kind == gobgp.BGP_MSG_UPDATE {
			err = s.update(t, a, body)
		}
		if err != nil {
			return err
		}
	}
}

// next waits, for no longer than the hold time, for a message that the state allows.
func (s *session) next(state State, allowed ...uint8) (kind uint8, body []byte, err error) {
	s.hold.Stop()
	if s.holdTime > 0 {
		s.hold.Reset(s.holdTime)
	}
	kind, body, err = readMessage(s.reader)
	switch {
	case err != nil:
	case kind == gobgp.BGP_MSG_NOTIFICATION:
		err = receivedNotification(body)
	case !slices.Contains(allowed, kind):
		subcode := uint8(1 + state - OpenSent) // RFC 6608 section 3
		err = newNotification(gobgp.BGP_ERROR_FSM_ERROR, subcode, "the neighbor sent %s in state %s", messageKinds[kind].name, state)
	}
	return kind, body, err
}

// update applies an UPDATE to t. It returns an error if the session must end.
func (s *session) update(t *table, a negotiated, body []byte) error {
	u, err := decodeUpdate(body, a.families)
	if err == nil {
		changed := t.apply(u)
		if changed {
			s.neighbor.feed.signalChange()
		}
	}
	if err == nil && u.attributeErr != nil {
		s.warnings.Do(func() {
			s.neighbor.logger.Warn("the routes of a malformed BGP UPDATE are treated as withdrawn",
				"error", u.attributeErr, "message", fmt.Sprintf("%x", body))
		})
	}
	return cmp.Or(err, s.neighbor.countUpdate(err != nil || u.attributeErr != nil))
}
