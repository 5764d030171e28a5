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
	if quality(r.http.Header, eventStream) <= 0 {
		return refuse(http.StatusNotAcceptable, tree.InvalidValue, nil, "accept %s", eventStream)
	}
	var filter subscribe.Filter
	if r.query.has("filter") {
		filter.XPath, err = xpath.CompileFilter(r.server.schema, r.query.text["filter"], nil)
		if err != nil {
			return err
		}
	}
	if err := r.query.window.Check(); err != nil { // RFC 8040 sections 4.8.7 and 4.8.8
		return invalid(nil, "%v", err)
	}
	r.w.Header().Set("Content-Type", eventStream)
	if r.http.Method == http.MethodHead {
		return nil
	}
	// The HTTP server notices that a client has left only once the body has been read.
	if err := r.checkNoBody(nil, "give a filter in the URL"); err != nil {
		return err
	}
	subscription, err := r.server.Publisher.Listen(r.http.Context(), r.session, subscribe.Stream, filter, r.query.window)
	if err != nil {
		return err
	}
	// The header goes out only now, so a client that has it misses no later event.
	flush := http.NewResponseController(r.w).Flush
	_ = flush()
	// The error needs no handling: Run logs why it ended.
	_ = subscription.Run(func(n subscribe.Notification) error {
		// kill-session cannot end a stream, so changing or removing the account does.
		if err := r.server.Logins.Recheck(r.session.Client().User); err != nil {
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

// event returns text as one server-sent event. Each line gets the prefix "data: ", so
// that a line break in a user's value cannot start a field of its own.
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
