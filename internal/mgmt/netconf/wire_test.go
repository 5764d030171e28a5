package netconf

import (
	"errors"
	"fmt"
	"io"
	"net"
	"testing"
	"time"

	"golang.org/x/crypto/ssh"

	"msdpd/internal/mgmt/netconf/frame"
	"msdpd/internal/test/lab"
)

const (
	hello10 = `<hello xmlns="` + baseNamespace + `"><capabilities><capability>` + base10 + `</capability></capabilities></hello>`
	hello11 = `<hello xmlns="` + baseNamespace + `"><capabilities><capability>` + base11 + `</capability></capabilities></hello>`
	end     = "]]>]]>"

	nmdaNamespace = "urn:ietf:params:xml:ns:yang:ietf-netconf-nmda"
	getNothing    = "<get><filter/></get>"
)

func rpc(operation string) string {
	return `<rpc message-id="1" xmlns="` + baseNamespace + `">` + operation + "</rpc>"
}

// prefixed wraps an operation as ncclient does, leaving no default namespace.
func prefixed(operation string) string {
	return `<?xml version="1.0" encoding="UTF-8"?><nc:rpc xmlns:nc="` + baseNamespace + `" message-id="1">` + operation + "</nc:rpc>"
}

func chunked(message string) string { return fmt.Sprintf("\n#%d\n%s\n##\n", len(message), message) }

// wire is a session on which a test writes the bytes itself.
type wire struct {
	t    testing.TB
	conn net.Conn
	in   *frame.Reader
}

// dial connects to the local socket, and reads the server's hello.
func (f *fixture) dial() *wire {
	conn := must(net.Dial("unix", f.socket))
	f.t.Cleanup(func() { conn.Close() })
	lab.Must(f.t, conn.SetDeadline(time.Now().Add(lab.Patience)))
	w := &wire{f.t, conn, frame.NewReader(conn)}
	w.next()
	return w
}

// wire returns a session that has agreed on base 1.1.
func (f *fixture) wire() *wire { return f.dial().sayHello() }

// sayHello agrees on base 1.1.
func (w *wire) sayHello() *wire {
	w.in.Mode = frame.Chunked
	w.send(hello11 + end)
	return w
}

func (w *wire) send(text string) {
	w.t.Helper()
	_, err := io.WriteString(w.conn, text)
	lab.Must(w.t, err)
}

func (w *wire) next() string {
	w.t.Helper()
	lab.Must(w.t, w.in.Next())
	text, err := io.ReadAll(w.in)
	lab.Must(w.t, err)
	return string(text)
}

func (w *wire) ask(message string) lab.Node {
	w.t.Helper()
	w.send(chunked(message))
	return lab.Parse(w.t, w.next())
}

// succeed is ask for a message that must not be refused.
func (w *wire) succeed(message string) lab.Node {
	w.t.Helper()
	reply := w.ask(message)
	if reply.Has("rpc-error") {
		w.t.Fatalf("%v\nin reply to %.2000s", reply, message)
	}
	return reply
}

func (w *wire) waitEnd() {
	w.t.Helper()
	if err := w.in.Next(); !errors.Is(err, io.EOF) {
		w.t.Fatalf("want the end of the session, got %v", err)
	}
}

func (f *fixture) sshClient() *ssh.Client {
	c := must(ssh.Dial("tcp", f.address, sshConfig("admin")))
	f.t.Cleanup(func() { c.Close() })
	return c
}

// subsystem starts NETCONF on a new channel of c.
func subsystem(t testing.TB, c *ssh.Client) (ssh.Channel, <-chan *ssh.Request) {
	t.Helper()
	channel, requests, err := c.OpenChannel("session", nil)
	lab.Must(t, err)
	if !must(channel.SendRequest("subsystem", true, ssh.Marshal(struct{ Name string }{"netconf"}))) {
		t.Fatal("the subsystem was refused")
	}
	return channel, requests
}

// pipe does what `ssh -s host netconf < file` does.
func (f *fixture) pipe(input string) lab.Result {
	channel, requests := subsystem(f.t, f.sshClient())
	must(io.WriteString(channel, input))
	_ = channel.CloseWrite() // the server may have closed already
	result := lab.Result{Stdout: string(must(io.ReadAll(channel))), Stderr: string(must(io.ReadAll(channel.Stderr()))), Status: -1}
	for r := range requests {
		var status struct{ Code uint32 }
		if r.Type == "exit-status" && ssh.Unmarshal(r.Payload, &status) == nil {
			result.Status = int(status.Code)
		}
	}
	return result
}
