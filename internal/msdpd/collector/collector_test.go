package collector

import (
	"context"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"os"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/prometheus/client_golang/prometheus/testutil/promlint"

	"msdpd/internal/mgmt/metrics"
	"msdpd/internal/proto/msdp"
	"msdpd/internal/proto/msdp/peer"
	"msdpd/internal/test/testenv"
)

// fixed is a speaker in which every figure differs from the others.
type fixed struct{}

func (fixed) Instances() []msdp.InstanceState {
	return []msdp.InstanceState{{
		Name: "a\"b\n", Peers: 3, EstablishedPeers: 2, Entries: 11, LocalEntries: 4,
		Refused: msdp.Refusals{msdp.CauseInvalidRP: 5, msdp.CauseRateLimit: 6}, LimitsReached: []msdp.Cause{msdp.CauseCeiling},
	}}
}

func (fixed) Peers(string) []msdp.PeerState {
	return []msdp.PeerState{
		{
			Address: netip.MustParseAddr("192.0.2.1"), State: peer.Established, Elapsed: 1500 * time.Millisecond,
			Signed: true, Entries: 7, QueueIn: 8, QueueOut: 9,
			Statistics: msdp.Statistics{
				Received: msdp.MessageCounts{KeepAlive: 10, Notification: 11, SA: 12, SARequest: 13, SAResponse: 14, Entries: 15},
				Sent:     msdp.MessageCounts{KeepAlive: 20, Notification: 21, SA: 22, SARequest: 23, SAResponse: 24, Entries: 25},
				Resets:   30, RPFFailures: 31, FormatErrors: 32, UnknownTypes: 33, InvalidData: 34, RequestsDenied: 35, Withheld: 36,
				Refused: msdp.Refusals{msdp.CausePeerLimit: 37, msdp.CauseRateLimit: 38},
			},
		},
		{Address: netip.MustParseAddr("192.0.2.2"), State: peer.Disabled},
		{Address: netip.MustParseAddr("192.0.2.3"), State: peer.Listen},
	}
}

func get(h http.Handler, path string) *httptest.ResponseRecorder {
	reply := httptest.NewRecorder()
	h.ServeHTTP(reply, httptest.NewRequest(http.MethodGet, path, nil))
	return reply
}

func handler(speaker Speaker) http.Handler { return metrics.Handler(prefix, Source(speaker)) }

func scrape() string { return get(handler(fixed{}), "/metrics").Body.String() }

func TestEverySeriesThatIsNotZero(t *testing.T) {
	const want = `established_peers{I} 2
limit_reached{limit="cache-ceiling",I} 1
peer_announced_sa_entries_total{direction="in",I,P} 15
peer_announced_sa_entries_total{direction="out",I,P} 25
peer_enabled{I,P} 1
peer_enabled{I,peer="192.0.2.3"} 1
peer_errors_total{I,P,type="format-error"} 32
peer_errors_total{I,P,type="invalid-data"} 34
peer_errors_total{I,P,type="request-denied"} 35
peer_errors_total{I,P,type="rpf-failure"} 31
peer_errors_total{I,P,type="unknown-type"} 33
peer_messages_total{direction="in",I,P,type="keepalive"} 10
peer_messages_total{direction="in",I,P,type="notification"} 11
peer_messages_total{direction="in",I,P,type="sa"} 12
peer_messages_total{direction="in",I,P,type="sa-request"} 13
peer_messages_total{direction="in",I,P,type="sa-response"} 14
peer_messages_total{direction="out",I,P,type="keepalive"} 20
peer_messages_total{direction="out",I,P,type="notification"} 21
peer_messages_total{direction="out",I,P,type="sa"} 22
peer_messages_total{direction="out",I,P,type="sa-request"} 23
peer_messages_total{direction="out",I,P,type="sa-response"} 24
peer_queued_messages{direction="in",I,P} 8
peer_queued_messages{direction="out",I,P} 9
peer_refused_sa_entries_total{cause="peer-limit",I,P} 37
peer_refused_sa_entries_total{cause="rate-limit",I,P} 38
peer_resets_total{I,P} 30
peer_sa_entries{I,P} 7
peer_signed{I,P} 1
peer_state_duration_seconds{I,P,state="established"} 1.5
peer_up{I,P} 1
peer_withheld_sa_entries_total{I,P} 36
peers{I} 3
refused_sa_entries_total{cause="invalid-rp",I} 5
refused_sa_entries_total{cause="rate-limit",I} 6
sa_entries{I,origin="learned"} 7
sa_entries{I,origin="local"} 4
`
	var got strings.Builder
	shorten := strings.NewReplacer(`msdp_instance="a\"b\n"`, "I", `peer="192.0.2.1"`, "P")
	for line := range strings.Lines(shorten.Replace(scrape())) {
		if series, ours := strings.CutPrefix(line, "msdpd_"); ours && !strings.HasSuffix(line, " 0\n") && !strings.HasPrefix(series, "build_info{version=") {
			got.WriteString(series)
		}
	}
	if diff := cmp.Diff(want, got.String()); diff != "" {
		t.Error(diff)
	}
}

func TestNamesFollowPrometheussRules(t *testing.T) {
	if problems, err := promlint.New(strings.NewReader(scrape())).Lint(); len(problems) > 0 || err != nil {
		t.Error(problems, err)
	}
}

func matches(pattern, text string) []string {
	var found []string
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		found = append(found, match[1])
	}
	return slices.Compact(slices.Sorted(slices.Values(found)))
}

func doc(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(testenv.Repo(t, "docs", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestTheManualListsEveryMetricAndAlert(t *testing.T) {
	manual := doc(t, "monitoring.md")
	if diff := cmp.Diff(matches(`# TYPE (msdpd_\w+)`, scrape()), matches("`(msdpd_\\w+)`", manual)); diff != "" {
		t.Errorf("(-served +documented):\n%s", diff)
	}
	if diff := cmp.Diff(matches(`alert: (\w+)`, doc(t, "alerts.yml")), matches("`(MSDP\\w+)`", manual)); diff != "" {
		t.Errorf("(-rules +documented):\n%s", diff)
	}
}

func TestTheAlertsNameRealSeries(t *testing.T) {
	served := scrape()
	selectors := regexp.MustCompile(`(msdpd_\w+)(?:\{(\w+)=~?"([^"]*)"\})?`).FindAllStringSubmatch(doc(t, "alerts.yml"), -1)
	if len(selectors) == 0 {
		t.Fatal("the rules name no metric")
	}
	for _, s := range selectors {
		for value := range strings.SplitSeq(s[3], "|") {
			pattern := `\n(` + s[1] + `)\{`
			if s[2] != "" {
				pattern += `.*\b` + s[2] + `="` + value + `"`
			}
			if matches(pattern, served) == nil {
				t.Errorf("no series matches %s", s[0])
			}
		}
	}
}

type stuck struct {
	fixed
	release chan struct{}
	waiting *atomic.Int32
}

func (s stuck) Instances() []msdp.InstanceState {
	s.waiting.Add(1)
	<-s.release
	return nil
}

func TestHealthFollowsTheSpeaker(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		speaker := stuck{release: make(chan struct{}), waiting: new(atomic.Int32)}
		h := handler(speaker)
		for range 3 {
			if reply := get(h, "/healthz"); reply.Code != http.StatusServiceUnavailable || speaker.waiting.Load() != 1 {
				t.Errorf("while stuck: %d, with %d checks waiting", reply.Code, speaker.waiting.Load())
			}
			synctest.Wait()
		}
		close(speaker.release)
		if reply := get(h, "/healthz"); reply.Code != http.StatusOK {
			t.Errorf("afterwards: %d", reply.Code)
		}
	})
}

func TestServe(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	ctx, stop := context.WithCancel(t.Context())
	done := make(chan error, 1)
	go func() { done <- metrics.Serve(ctx, listener, handler(fixed{}), slog.New(slog.DiscardHandler)) }()
	for path, want := range map[string]string{"/metrics": "process_open_fds", "/healthz": "ok\n", "/debug/pprof/": "404"} {
		reply, err := http.Get("http://" + listener.Addr().String() + path)
		if err != nil {
			t.Fatal(err)
		}
		body, err := io.ReadAll(reply.Body)
		reply.Body.Close()
		if err != nil || !strings.Contains(string(body), want) {
			t.Errorf("%s: %.80s, %v", path, body, err)
		}
	}
	stop()
	if err := <-done; err != nil {
		t.Error(err)
	}
}
