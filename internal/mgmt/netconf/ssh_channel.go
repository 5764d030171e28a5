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
	conn      ssh.Conn
	daemon    string        // the prefix of an error on stderr
	stallTime time.Duration // how long the client may take to read the last replies
	isNETCONF chan bool     // gets whether the client's first command is the netconf subsystem
	closed    chan struct{} // closed once both sides have closed the SSH channel
}

// handleChannel waits for the client's first command on a new channel, and runs a
// session if that is the netconf subsystem.
func (s *Server) handleChannel(ctx context.Context, conn ssh.Conn, newChannel ssh.NewChannel, client datastore.Client) {
	accepted, requests, err := newChannel.Accept()
	if err != nil {
		return
	}
	c := &channel{
		Channel:   accepted,
		conn:      conn,
		daemon:    s.Daemon,
		stallTime: s.quota.StallTime,
		isNETCONF: make(chan bool, 1),
		closed:    make(chan struct{}),
	}
	go c.answer(requests)
	select {
	case isNETCONF := <-c.isNETCONF:
		if isNETCONF {
			s.runSession(ctx, c, client)
		} else {
			c.exit(errors.New(onlyNETCONF))
		}
	case <-time.After(s.quota.HelloTime):
		c.exit(fmt.Errorf("no subsystem was started within %v", s.quota.HelloTime))
	case <-c.closed:
	}
}

// isHarmless reports whether a request only prepares a terminal or an
// environment (RFC 4254 sections 6.2, 6.4 and 6.7). NETCONF uses neither, but
// clients give up when they are refused.
func isHarmless(r *ssh.Request) bool {
	return r.Type == "pty-req" || r.Type == "env" || r.Type == "window-change"
}

// answer replies to the channel's requests until it is closed. It grants one request
// for the netconf subsystem, says yes to the harmless ones without acting on them, and
// refuses all others.
func (c *channel) answer(requests <-chan *ssh.Request) {
	defer close(c.closed)
	decided := false
	for r := range requests {
		var subsystem struct{ Name string }
		isCommand := !decided && (r.Type == "subsystem" || r.Type == "shell" || r.Type == "exec")
		isNETCONF := isCommand && r.Type == "subsystem" && ssh.Unmarshal(r.Payload, &subsystem) == nil && subsystem.Name == "netconf"
		_ = r.Reply(isNETCONF || isHarmless(r), nil)
		if isCommand {
			decided = true
			c.isNETCONF <- isNETCONF
		}
	}
}

// exit tells the client how the session ended, and closes the channel. If the client
// does not close its side in time, it loses the whole connection.
func (c *channel) exit(reason error) {
	force := time.AfterFunc(c.stallTime, func() { c.conn.Close() })
	defer force.Stop()
	var status struct{ Code uint32 }
	if reason != nil {
		force.Reset(min(c.stallTime, closeGrace))
		status.Code = 1
		fmt.Fprintf(c.Stderr(), "%s: %v\n", c.daemon, reason)
	}
	_, _ = c.SendRequest("exit-status", false, ssh.Marshal(status))
	_ = c.Close()
	<-c.closed
}
