package session

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"msdpd/internal/mgmt/cli/render"
	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/model/xmldoc"
)

// Event is a notification.
type Event struct {
	Time time.Time
	Name string
	// Labels say what the event is about. They come from an [Unwrapper].
	Labels []Label
	// Details are its leaves, by their names with _ for -.
	Details map[string]string
	// Changes are what a commit did, each as an operation and a path.
	Changes render.List[string]
}

// Label is the key of a list entry that an event is about. Its Value is nil
// for an event that is about no entry of that list.
type Label struct {
	Name  string
	Value *string
}

// Label returns the value of the label with a name, or nil.
func (e Event) Label(name string) *string {
	for _, label := range e.Labels {
		if label.Name == name {
			return label.Value
		}
	}
	return nil
}

// MarshalJSON writes an object that has a member for each label.
func (e Event) MarshalJSON() ([]byte, error) {
	var object render.Object
	object.Add("time", e.Time)
	object.Add("event", e.Name)
	for _, label := range e.Labels {
		object.Add(label.Name, label.Value)
	}
	object.Add("details", e.Details)
	object.Add("changes", e.Changes)
	return object.MarshalJSON()
}

// Unwrapper finds the event in the content of a notification. An event that is defined
// inside a list comes wrapped in the entries above it (RFC 7950 section 7.16.2), whose
// keys become labels. It should return the same labels for every event, so that the
// JSON of all events has the same members.
type Unwrapper func(content *xmldoc.Element) (event *xmldoc.Element, labels []Label, err error)

// EventParser reads the notifications of one kind of daemon.
type EventParser struct {
	// Unwrap may be nil if all notifications are at the top of their modules.
	Unwrap Unwrapper
	// ShortPath shortens the paths of what a commit changed, as [ShortPath] does.
	ShortPath func(string) string
}

// SubscribeToEvents makes the daemon send what [Session.NextEvent] reads.
func (s *Session) SubscribeToEvents() error { return s.Do(client.CreateSubscription("")) }

// NextNotification waits for a notification with no timeout, and returns it as it arrives.
func (s *Session) NextNotification() (io.Reader, error) {
	notification, err := s.client.NotificationStream(s.ctx)
	return watchedReader{s, notification}, Lost(err)
}

// NextEvent waits for an event.
func (s *Session) NextEvent(parser EventParser) (Event, error) {
	notification, err := s.NextNotification()
	if err != nil {
		return Event{}, err
	}
	text, err := io.ReadAll(notification)
	if err != nil {
		return Event{}, err
	}
	event, err := parser.Parse(text)
	if err != nil {
		return event, fmt.Errorf("reading the daemon's notification: %w", err)
	}
	return event, nil
}

// Parse reads a notification (RFC 5277 section 4).
func (p EventParser) Parse(text []byte) (e Event, err error) {
	root, err := xmldoc.Parse(text)
	if err != nil {
		return e, err
	}
	if len(root.Children) != 2 {
		return e, errors.New("it is not a time and an event")
	}
	e.Time, err = time.Parse(time.RFC3339, root.Children[0].TrimmedText())
	if err != nil {
		return e, err
	}
	body := root.Children[1]
	if p.Unwrap != nil {
		body, e.Labels, err = p.Unwrap(body)
		if err != nil {
			return e, err
		}
	}
	if body == nil {
		return e, errors.New("it holds no event")
	}
	e.Name = body.Name
	e.Details = map[string]string{}
	p.collect(&e, body)
	return e, nil
}

// collect adds all that is below parent to the details and changes of e.
func (p EventParser) collect(e *Event, parent *xmldoc.Element) {
	for _, el := range parent.Children {
		target, operation := el.Child("target"), el.Child("operation")
		switch {
		case target != nil && operation != nil: // an edit in netconf-config-change (RFC 6470)
			e.Changes = append(e.Changes, operation.Text+" "+p.ShortPath(target.Text))
		case len(el.Children) > 0:
			p.collect(e, el)
		default:
			e.Details[strings.ReplaceAll(el.Name, "-", "_")] = el.Text
		}
	}
}
