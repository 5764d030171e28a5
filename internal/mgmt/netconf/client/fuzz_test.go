package client

import (
	"errors"
	"io"
	"strings"
	"testing"
)

// FuzzServer wants any output of a server to end in an error, and a refusal to say something.
func FuzzServer(f *testing.F) {
	hello := func(version string) string {
		return `<hello xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"><capabilities><capability>urn:ietf:params:netconf:base:` +
			version + `</capability></capabilities><session-id>1</session-id></hello>]]>]]>`
	}
	f.Add(hello("1.0") + `<notification><a/></notification>]]>]]><rpc-reply><rpc-error><error-tag>in-use</error-tag></rpc-error></rpc-reply>]]>]]>`)
	f.Add(hello("1.1") + "\n#28\n<rpc-reply><ok/></rpc-reply>\n##\n")
	f.Add(hello("1.0") + `<rpc-reply/><rpc-error/>]]>]]>`)
	f.Fuzz(func(t *testing.T, output string) {
		c, err := New(t.Context(), struct {
			io.ReadCloser
			io.Writer
		}{io.NopCloser(strings.NewReader(output)), io.Discard})
		if err == nil {
			_, err = c.Call(t.Context(), "<get/>")
		}
		if refusal, ok := errors.AsType[Errors](err); ok && len(refusal) == 0 {
			t.Error("a refusal without an error")
		}
		for notifications := 0; c != nil; notifications++ {
			if _, err := c.Notification(t.Context()); err != nil {
				break
			} else if notifications > len(output) {
				t.Fatal("notifications without end")
			}
		}
	})
}
