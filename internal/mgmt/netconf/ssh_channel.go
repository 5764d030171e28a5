package netconf

import (
	"context"
	"errors"
	"fmt"
	"time"

	"golang.org/x/crypto/ssh"

	"msdpd/internal/mgmt/datastore"
)

const onlyNETCONF = "this server offers only the netconf subsystem: ssh -s HOST netconf"

// closeGrace is how long a client may take to acknowledge the end of a failed
// session before it loses the whole connection.
const closeGrace = 10 * time.Second

// channel is an SSH session channel.
type channel struct {
	ssh.Channel
	conn     ssh.Conn
	daemon   string        // names the sender of an error
	patience time.Duration // for the client to read the last replies
	wanted   chan bool     // whether the client's first command is the netconf subsystem
	gone     chan struct{} // closed when the channel is closed on both sides
}

func (s *Server) handleChannel(ctx context.Context, conn ssh.Conn, offer ssh.NewChannel, client datastore.Client) {
	accepted, requests, err := offer.Accept()
	if err != nil {
		return
	}
	c := &channel{Channel: accepted, conn: conn, daemon: s.Daemon, patience: s.quota.StallTime, wanted: make(chan bool, 1), gone: make(chan struct{})}
	go c.answer(requests)
	select {
	case wanted := <-c.wanted:
		if wanted {
			s.runSession(ctx, c, client)
		} else {
			c.exit(errors.New(onlyNETCONF))
		}
	case <-time.After(s.quota.HelloTime):
		c.exit(fmt.Errorf("no subsystem was started within %v", s.quota.HelloTime))
	case <-c.gone:
	}
}

// isHarmless reports whether a request only prepares a terminal or an
// environment (RFC 4254 sections 6.2, 6.4 and 6.7). NETCONF uses neither, but
// clients give up when they are refused.
func isHarmless(r *ssh.Request) bool {
	return r.Type == "pty-req" || r.Type == "env" || r.Type == "window-change"
}

// answer grants one request for the netconf subsystem. It says yes to the
// harmless ones without acting on them, and refuses all others.
func (c *channel) answer(requests <-chan *ssh.Request) {
	defer close(c.gone)
	decided := false
	for r := range requests {
		var subsystem struct{ Name string }
		isCommand := !decided && (r.Type == "subsystem" || r.Type == "shell" || r.Type == "exec")
		wanted := isCommand && r.Type == "subsystem" && ssh.Unmarshal(r.Payload, &subsystem) == nil && subsystem.Name == "netconf"
		_ = r.Reply(wanted || isHarmless(r), nil)
		if isCommand {
			decided = true
			c.wanted <- wanted
		}
	}
}

// exit tells the client how the session ended, and closes the channel.
func (c *channel) exit(reason error) {
	force := time.AfterFunc(c.patience, func() { c.conn.Close() })
	defer force.Stop()
	var status struct{ Code uint32 }
	if reason != nil {
		force.Reset(min(c.patience, closeGrace))
		status.Code = 1
		fmt.Fprintf(c.Stderr(), "%s: %v\n", c.daemon, reason)
	}
	_, _ = c.SendRequest("exit-status", false, ssh.Marshal(status))
	_ = c.Close()
	<-c.gone
}
