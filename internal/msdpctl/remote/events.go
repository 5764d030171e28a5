package remote

import (
	"errors"
	"fmt"
	"io"
	"net/netip"
	"strings"
	"time"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/model/xmldoc"
)

// Event is a notification.
type Event struct {
	Time     time.Time   `json:"time"`
	Name     string      `json:"event"`
	Instance *string     `json:"instance"`
	Peer     *netip.Addr `json:"peer"`
	// Details are its leaves, by their names with _ for -.
	Details map[string]string `json:"details"`
	// Changes are what a commit did, each as an operation and a path.
	Changes List[string] `json:"changes"`
}

// SubscribeToEvents makes the daemon send what [Session.NextEvent] reads.
func (s *Session) SubscribeToEvents() error { return s.do(client.CreateSubscription("")) }

// nextNotification waits for as long as it takes.
func (s *Session) nextNotification() (io.Reader, error) {
	notification, err := s.client.NotificationStream(s.ctx)
	return watchedReader{s, notification}, lost(err)
}

// NextEvent waits for an event.
func (s *Session) NextEvent() (Event, error) {
	notification, err := s.nextNotification()
	if err != nil {
		return Event{}, err
	}
	text, err := io.ReadAll(notification)
	if err != nil {
		return Event{}, err
	}
	event, err := parseEvent(text)
	if err != nil {
		return event, fmt.Errorf("reading the daemon's notification: %w", err)
	}
	return event, nil
}

func parseEvent(text []byte) (e Event, err error) {
	root, err := xmldoc.Parse(text)
	if err != nil {
		return e, err
	}
	if len(root.Children) != 2 {
		return e, errors.New("it is not a time and an event")
	}
	if e.Time, err = time.Parse(time.RFC3339, root.Children[0].TrimmedText()); err != nil {
		return e, err
	}
	body := root.Children[1]
	if protocol := body.Child("control-plane-protocols").Child("control-plane-protocol"); protocol.Child("name") != nil {
		e.Instance, body = &protocol.Child("name").Text, lastChild(protocol.Child("msdp"))
	}
	if peer := body.Child("peer"); peer.Child("address") != nil {
		address, err := netip.ParseAddr(peer.Child("address").Text)
		if err != nil {
			return e, err
		}
		e.Peer, body = &address, lastChild(peer)
	}
	if body == nil {
		return e, errors.New("it holds no event")
	}
	e.Name, e.Details = body.Name, map[string]string{}
	e.gather(body)
	return e, nil
}

func lastChild(el *xmldoc.Element) *xmldoc.Element {
	if el == nil || len(el.Children) == 0 {
		return nil
	}
	return el.Children[len(el.Children)-1]
}

func (e *Event) gather(parent *xmldoc.Element) {
	for _, el := range parent.Children {
		switch target, operation := el.Child("target"), el.Child("operation"); {
		case target != nil && operation != nil:
			e.Changes = append(e.Changes, operation.Text+" "+ShortPath(target.Text))
		case len(el.Children) > 0:
			e.gather(el)
		default:
			e.Details[strings.ReplaceAll(el.Name, "-", "_")] = el.Text
		}
	}
}
