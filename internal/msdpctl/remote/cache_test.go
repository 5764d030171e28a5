package remote

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"msdpd/internal/mgmt/cli/session"
)

const (
	replyStart = `<rpc-reply message-id="1"><data><routing><name>&lt;entry&gt;</name><empty/><sa-cache>`
	replyEnd   = `</sa-cache></routing></data></rpc-reply>`

	learnedEntry = `<entry><group>239.1.1.1</group><source-addr>10.0.0.1</source-addr>` +
		`<origin-rp><rp-address>192.0.2.1</rp-address><is-local-rp>false</is-local-rp><sa-adv-expire>7</sa-adv-expire></origin-rp>` +
		`<origin-rp><rp-address>192.0.2.2</rp-address><peer-learned-from xmlns="urn:msdpd:yang:msdpd">192.0.2.9</peer-learned-from></origin-rp>` +
		`<state-attributes><up-time>5</up-time><expire>200</expire><peer-learned-from>192.0.2.8</peer-learned-from></state-attributes></entry>`
	localEntry = `<entry><group>239.1.1.1</group><source-addr>10.0.0.2</source-addr>` +
		`<origin-rp><rp-address>192.0.2.3</rp-address><is-local-rp>true</is-local-rp></origin-rp>` +
		`<state-attributes><up-time>6</up-time></state-attributes></entry>`

	sampleReply = replyStart + learnedEntry + localEntry + replyEnd
)

func readAll(r io.Reader) (entries []string, err error) {
	err = readCache(r, func(sa SA) bool {
		entries = append(entries, fmt.Sprint(sa))
		return true
	})
	return entries, err
}

func TestReadCache(t *testing.T) {
	want := []string{
		"{{10.0.0.1 239.1.1.1 192.0.2.1 192.0.2.8} 5 200 true}",
		"{{10.0.0.1 239.1.1.1 192.0.2.2 192.0.2.9} 5 200 true}",
		"{{10.0.0.2 239.1.1.1 192.0.2.3 invalid IP} 6 0 false}",
	}
	for _, r := range []io.Reader{strings.NewReader(sampleReply), iotest.DataErrReader(strings.NewReader(sampleReply))} {
		if got, err := readAll(r); !slices.Equal(got, want) || err != nil {
			t.Errorf("got %q, %v", got, err)
		}
	}
}

func TestReadCacheNoticesEveryCut(t *testing.T) {
	for length := range len(sampleReply) {
		_, err := readAll(strings.NewReader(sampleReply[:length]))
		if _, ok := errors.AsType[session.ConnectionError](err); !ok {
			t.Fatalf("after %d bytes: got %v", length, err)
		}
	}
}

func TestReadCacheTakesConstantMemory(t *testing.T) {
	allocations := func(entries int) float64 {
		reply := replyStart + strings.Repeat(localEntry, entries) + replyEnd
		return testing.AllocsPerRun(1, func() { _ = readCache(strings.NewReader(reply), func(SA) bool { return true }) })
	}
	if few, many := allocations(10), allocations(10_000); many > few+10 {
		t.Errorf("%v allocations for many entries, and %v for few", many, few)
	}
}

func FuzzReadCache(f *testing.F) {
	f.Add(sampleReply)
	f.Add(`<></>::1</group><`)
	f.Fuzz(func(t *testing.T, reply string) {
		whole, wholeErr := readAll(strings.NewReader(reply))
		pieces, piecesErr := readAll(iotest.OneByteReader(strings.NewReader(reply)))
		if !slices.Equal(whole, pieces) || fmt.Sprint(wholeErr) != fmt.Sprint(piecesErr) {
			t.Errorf("whole: %q, %v; in pieces: %q, %v", whole, wholeErr, pieces, piecesErr)
		}
	})
}
