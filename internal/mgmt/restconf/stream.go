package restconf

import (
	"bytes"
	"fmt"
	"net/http"
	"slices"

	"msdpd/internal/mgmt/subscribe"
	"msdpd/internal/model/codec"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/xpath"
)

const eventStream = "text/event-stream"

func streamPath(e *encoding) string { return streamsPath + "/" + subscribe.Stream + "/" + e.name }

// stream sends notifications as server-sent events until the stop-time, or until
// the client leaves or falls behind (RFC 8040 section 6).
func (r *request) stream(e *encoding) (err error) {
	if err := r.authorize("notifications:create-subscription"); err != nil {
		return err
	}
	if quality(r.Header, eventStream) <= 0 {
		return refuse(http.StatusNotAcceptable, tree.InvalidValue, nil, "accept %s", eventStream)
	}
	var filter subscribe.Filter
	if r.query.has("filter") {
		if filter.XPath, err = xpath.CompileFilter(r.server.schema, r.query.text["filter"], nil); err != nil {
			return err
		}
	}
	if err := r.query.window.Check(); err != nil { // RFC 8040 sections 4.8.7 and 4.8.8
		return invalid(nil, "%v", err)
	}
	r.w.Header().Set("Content-Type", eventStream)
	if r.Method == http.MethodHead {
		return nil
	}
	// With a body unread, the server would not see the client leave.
	if err := r.checkNoBody(nil, "give a filter in the URL"); err != nil {
		return err
	}
	subscription, err := r.server.Publisher.Listen(r.Context(), r.session, subscribe.Stream, filter, r.query.window)
	if err != nil {
		return err
	}
	// A client that has the header misses no later event. Run logs why it ends.
	flush := http.NewResponseController(r.w).Flush
	_ = flush()
	_ = subscription.Run(func(n subscribe.Notification) error {
		if err := r.server.Logins.Recheck(r.session.Client().User); err != nil { // kill-session cannot end a stream
			return err
		}
		text, err := e.notification(n)
		if err != nil {
			return err
		}
		if _, err := r.w.Write(event(text)); err != nil {
			return err
		}
		return flush()
	})
	return nil
}

// event frames text so that a line break in a user's value starts no field of its own.
func event(text []byte) []byte {
	return slices.Concat([]byte("data: "), bytes.ReplaceAll(text, []byte("\n"), []byte("\ndata: ")), []byte("\n\n"))
}

func notificationInXML(n subscribe.Notification) ([]byte, error) {
	start, end := n.XMLEnvelope()
	text := bytes.NewBufferString(start)
	err := codec.EncodeXML(text, n.Root, codec.Options{})
	return append(text.Bytes(), end...), err
}

func notificationInJSON(n subscribe.Notification) ([]byte, error) {
	var content bytes.Buffer
	err := codec.EncodeJSON(&content, n.Root, codec.Options{})
	return fmt.Appendf(nil, `{"ietf-restconf:notification":{"eventTime":%q,%s}`, n.EventTime(), bytes.TrimPrefix(content.Bytes(), []byte("{"))), err
}
