package tcp

import (
	"context"
	"net/netip"
	"strings"
	"testing"
	"time"
)

func TestParseMD5Counts(t *testing.T) {
	const names = "TcpExt: SyncookiesSent TCPMD5NotFound TCPMD5Unexpected TCPMD5Failure\n"
	got, err := parseMD5Counts(names + "TcpExt: 1 2 3 4\nIpExt: InNoRoutes\nIpExt: 5\n")
	if want := (MD5Counts{MD5Missing: 2, MD5Unexpected: 3, MD5Wrong: 4}); err != nil || got != want {
		t.Errorf("got %v, %v; want %v", got, err, want)
	}
	for _, text := range []string{"", names, names + "TcpExt: 1 2\n", names + "TcpExt: 1 2 3 x\n", "TcpExt: Other\nTcpExt: 1\n"} {
		_, err := parseMD5Counts(text)
		if err == nil || !strings.Contains(err.Error(), "TCPMD5Failure") {
			t.Errorf("%q gave the error %v", text, err)
		}
	}
}

// Other tests raise the host's counts too, so only the listeners' counts can be held to an exact value.
func TestLinuxCountsMD5FailuresForTheHostAndTheListener(t *testing.T) {
	for cause, keys := range map[MD5Cause]struct{ listener, dialler string }{
		MD5Wrong:      {"one", "two"},
		MD5Missing:    {"one", ""},
		MD5Unexpected: {"", "two"},
	} {
		t.Run(cause.String(), func(t *testing.T) {
			s, bystander := listen(t, map[netip.Addr]string{here: keys.listener}), listen(t, nil)
			before, err := ReadMD5Counts()
			must(t, err)
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			defer cancel()
			var attempt Attempt
			result := make(chan error)
			go func() {
				_, err := Network{Attempt: &attempt}.Dial(ctx, here, s.addr, Guard{Key: keys.dialler})
				result <- err
			}()
			var dropped uint32
			for ; dropped == 0 && ctx.Err() == nil; time.Sleep(time.Millisecond) {
				dropped, err = s.Drops()
				must(t, err)
			}
			if attempt.Answered() {
				t.Error("the listener answered")
			}
			cancel()
			if err := <-result; err == nil {
				t.Error("the connection was made")
			}

			after, err := ReadMD5Counts()
			must(t, err)
			others, err := bystander.Drops()
			must(t, err)
			if dropped == 0 || others != 0 || after[cause] == before[cause] {
				t.Errorf("the listener dropped %d and another %d; the host's counts went from %v to %v", dropped, others, before, after)
			}
		})
	}
}
