package web

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"time"

	"msdpd/internal/mgmt/cli/session"
	"msdpd/internal/msdpctl/remote"
)

// turnTimeout bounds the wait of a question for its turn.
const turnTimeout = 30 * time.Second

var errNoTurn = errors.New("the daemon is busy with other questions")

// answer returns the handler of one kind of question. It reads the URL's parameters with parse,
// has the daemon asked when the session is free, and replies with JSON, or else with a sentence.
func answer[Q, A any](s *Server, parse func(url.Values) (Q, error), ask func(remote.Instance, Q) (A, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		q, err := parse(r.URL.Query())
		if err != nil {
			http.Error(w, err.Error()+".", http.StatusBadRequest)
			return
		}
		name := r.URL.Query().Get("instance")
		exists, lost := s.board.lookUp(name)
		switch {
		case lost != nil:
			http.Error(w, "There is no contact with the daemon.", http.StatusServiceUnavailable)
			return
		case !exists:
			http.Error(w, "There is no such instance.", http.StatusNotFound)
			return
		}
		ctx, cancel := context.WithTimeoutCause(r.Context(), turnTimeout, errNoTurn)
		defer cancel()
		var a A
		err = s.desk.ask(ctx, func(daemon *session.Session) (err error) {
			a, err = ask(remote.Instance{Session: daemon, Name: name, Exists: true}, q)
			return err
		})
		// The wait for the daemon does not count against the browser.
		_ = http.NewResponseController(w).SetWriteDeadline(time.Now().Add(writeTimeout)) // if it fails, so does the write
		if err != nil {
			writeFailure(w, err)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode(a) // nothing can be done for a browser that has gone
	}
}

func writeFailure(w http.ResponseWriter, err error) {
	if sentence, refused := describeRefusal(err); refused {
		http.Error(w, sentence, http.StatusForbidden)
		return
	}
	http.Error(w, "No answer: "+err.Error()+".", http.StatusServiceUnavailable)
}

// printed is an answer in the words of the command line.
type printed struct {
	Text string `json:"text"`
}

func (s *Server) explain(in remote.Instance, sa remote.Addresses) (printed, error) {
	text, err := s.opts.Explain(in, sa)
	return printed{text}, err
}

func (s *Server) showPeer(in remote.Instance, peer netip.Addr) (printed, error) {
	text, err := s.opts.ShowPeer(in, peer)
	return printed{text}, err
}

// parseSA reads the SA to explain. Its RP and peer may be absent.
func parseSA(parameters url.Values) (remote.Addresses, error) {
	source, sourceErr := parseAddress("source", parameters.Get("source"))
	group, groupErr := parseAddress("group", parameters.Get("group"))
	rp, rpErr := parseOptionalAddress("RP", parameters.Get("rp"))
	peer, peerErr := parseOptionalAddress("peer", parameters.Get("peer"))
	return remote.Addresses{Source: source, Group: group, RP: rp, Peer: peer}, cmp.Or(sourceErr, groupErr, rpErr, peerErr)
}

func parsePeer(parameters url.Values) (netip.Addr, error) {
	return parseAddress("peer", parameters.Get("peer"))
}

func parseAddress(what, text string) (netip.Addr, error) {
	addr, err := netip.ParseAddr(strings.TrimSpace(text))
	if err != nil || !addr.Is4() {
		return netip.Addr{}, fmt.Errorf("%.40q is not an IPv4 address, which the %s must be", text, what)
	}
	return addr, nil
}

func parseOptionalAddress(what, text string) (netip.Addr, error) {
	if text == "" {
		return netip.Addr{}, nil
	}
	return parseAddress(what, text)
}
