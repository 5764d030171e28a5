package web

import (
	"cmp"
	"encoding/json"
	"fmt"
	"net/http"
	"time"

	"msdpd/internal/host/wait"
)

const (
	// heartbeat is the longest silence of a stream. The page takes a much longer one to mean that the server is gone.
	heartbeat = 3 * time.Second
	// messageGap is the shortest time between two messages, so that a burst of events travels as one.
	messageGap = 100 * time.Millisecond
)

// message is one server-sent event.
type message struct {
	Daemon string    `json:"daemon"`
	Now    time.Time `json:"now"` // the page measures ages against this, since the browser's clock may differ
	news
}

// serveStream sends a browser the board, and then its changes until the browser leaves.
func (s *Server) serveStream(w http.ResponseWriter, r *http.Request) {
	select {
	case s.streams <- struct{}{}:
		defer func() { <-s.streams }()
	default:
		http.Error(w, "Too many pages are open.", http.StatusServiceUnavailable)
		return
	}
	w.Header().Set("Content-Type", "text/event-stream")
	name := cmp.Or(r.URL.Query().Get("instance"), s.opts.Instance)
	var at position
	for {
		n, changed := s.board.since(&at, name)
		if err := send(w, message{s.opts.Daemon, time.Now(), n}); err != nil {
			return
		}
		if !wait.Sleep(r.Context(), messageGap) || !sleepUnless(r.Context(), heartbeat, changed) {
			return
		}
	}
}

func send(w http.ResponseWriter, m message) error {
	text, err := json.Marshal(m) // it has no line break, which would end the data
	if err != nil {
		return err
	}
	control := http.NewResponseController(w)
	if err := control.SetWriteDeadline(time.Now().Add(writeTimeout)); err != nil {
		return err
	}
	if _, err := fmt.Fprintf(w, "data: %s\n\n", text); err != nil {
		return err
	}
	return control.Flush()
}
