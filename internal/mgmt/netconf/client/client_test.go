package client

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/crypto/ssh"
)

// Dialling and the operations are tested with the server, in package netconf.

func hello(version string) string {
	return `<hello xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"><capabilities><capability>urn:ietf:params:netconf:base:` +
		version + "</capability></capabilities><session-id>7</session-id></hello>]]>]]>"
}

// chunks frames a message with a chunk for each piece.
func chunks(pieces ...string) (text string) {
	for _, piece := range pieces {
		text += fmt.Sprintf("\n#%d\n%s", len(piece), piece)
	}
	return text + "\n##\n"
}

type script struct{ io.Reader }

func (script) Write(p []byte) (int, error) { return len(p), nil }
func (script) Close() error                { return nil }

// connect returns a client of a server that sends all its output at once.
func connect(t *testing.T, output ...string) *Client {
	t.Helper()
	c, err := New(t.Context(), script{strings.NewReader(strings.Join(output, ""))})
	if err != nil {
		t.Fatal(err)
	}
	return c
}

const okReply = "<rpc-reply><ok/></rpc-reply>"

func TestCall(t *testing.T) {
	for _, output := range []string{
		hello("1.0") + okReply + "]]>]]>" + okReply + "]]>]]>",
		hello("1.1") + chunks(okReply[:3], okReply[3:]) + chunks(okReply),
	} {
		c := connect(t, output)
		for range 2 {
			if reply, err := c.Call(t.Context(), "<commit/>"); reply != okReply || err != nil || c.SessionID() != 7 {
				t.Errorf("session %d: got %q, %v", c.SessionID(), reply, err)
			}
		}
		if _, err := c.Call(t.Context(), "<commit/>"); !errors.Is(err, ErrClosed) {
			t.Errorf("at the end: %v", err)
		}
	}
}

func TestErrors(t *testing.T) {
	refusal := chunks(`<rpc-reply><rpc-error><error-type>protocol</error-type><error-tag>lock-denied</error-tag>` +
		`<error-severity>error</error-severity><error-app-tag>app</error-app-tag><error-path>/a</error-path>` +
		`<error-message>no</error-message><error-info><session-id>3</session-id></error-info></rpc-error>` +
		`<rpc-error><error-tag>in-use</error-tag><error-message>busy</error-message></rpc-error></rpc-reply>`)
	want := Errors{
		{Type: "protocol", Tag: "lock-denied", AppTag: "app", Path: "/a", Message: "no", Info: ErrorInfo{SessionID: 3}},
		{Tag: "in-use", Message: "busy"},
	}
	c := connect(t, hello("1.1"), refusal, refusal)
	_, callErr := c.Call(t.Context(), "<get/>")
	_, streamErr := c.Stream(t.Context(), "<get/>")
	for _, err := range []error{callErr, streamErr} {
		got, _ := errors.AsType[Errors](err)
		if diff := cmp.Diff(want, got); diff != "" || err.Error() != "/a: no (lock-denied)\nbusy (in-use)" {
			t.Errorf("%v\n%s", err, diff)
		}
	}
}

func TestStream(t *testing.T) {
	long := "<rpc-reply><data>" + strings.Repeat("<a/>", 10*headSize)
	c := connect(t, hello("1.1"), chunks(long), chunks(long, "</data>"), strings.TrimSuffix(chunks(long), "##\n"))
	if _, err := c.Stream(t.Context(), "<get/>"); err != nil { // left unread
		t.Fatal(err)
	}
	for _, want := range []struct {
		text string
		err  error
	}{{long + "</data>", nil}, {long, io.ErrUnexpectedEOF}} {
		reply, err := c.Stream(t.Context(), "<get/>")
		if err != nil {
			t.Fatal(err)
		}
		if text, err := io.ReadAll(reply); string(text) != want.text || !errors.Is(err, want.err) {
			t.Errorf("got %d bytes, %v; want %d, %v", len(text), err, len(want.text), want.err)
		}
	}
}

func TestNotificationsKeepTheirOrderAroundAReply(t *testing.T) {
	notification := func(n int) string { return fmt.Sprintf("<notification><n>%d</n></notification>", n) }
	c := connect(t, hello("1.1"), chunks(notification(0)), chunks(notification(1)), chunks(okReply), chunks(notification(2)))
	if reply, err := c.Call(t.Context(), "<commit/>"); reply != okReply || err != nil {
		t.Fatalf("got %q, %v", reply, err)
	}
	for n := range 3 {
		if got, err := c.Notification(t.Context()); got != notification(n) || err != nil {
			t.Errorf("got %q, %v; want number %d", got, err, n)
		}
	}
}

func TestNoHello(t *testing.T) {
	for _, output := range []string{"", "Welcome\n", "<html/>]]>]]>"} {
		if _, err := New(t.Context(), script{strings.NewReader(output)}); err == nil {
			t.Errorf("%q passed for a hello", output)
		}
	}
}

func TestContextEndsADialWithItsCause(t *testing.T) {
	why := errors.New("no answer")
	ctx, cancel := context.WithCancelCause(t.Context())
	cancel(why)
	_, err := DialUnix(ctx, filepath.Join(t.TempDir(), "socket"))
	if !errors.Is(err, why) {
		t.Errorf("on a socket: got %v", err)
	}
	_, err = DialSSH(ctx, "127.0.0.1:0", &ssh.ClientConfig{})
	if dial, ok := errors.AsType[*net.OpError](err); !ok || !errors.Is(dial.Err, why) {
		t.Errorf("over SSH: got %v", err)
	}
}

func TestContextEndsAWait(t *testing.T) {
	conn, server := net.Pipe()
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		_, _ = io.WriteString(server, "<hel")
		cancel()
	}()
	if _, err := New(ctx, conn); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
