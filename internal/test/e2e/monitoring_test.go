package e2e

import (
	"fmt"
	"io"
	"net/http"
	"testing"

	"msdpd/internal/test/lab"
)

func TestMetricsFollowAPeer(t *testing.T) {
	t.Parallel()
	h := lab.Loopback(t)
	d := h.Speaker(h.Addr(2), "--metrics-listen", "127.0.0.1:0")
	serves := func(path string, want ...string) {
		t.Helper()
		lab.Eventually(t, func() error {
			reply, err := http.Get("http://" + d.Ready("metrics") + path)
			lab.Must(t, err)
			defer reply.Body.Close()
			body, err := io.ReadAll(reply.Body)
			lab.Must(t, err)
			return lab.Contains(string(body), want...)
		})
	}
	serves("/healthz", "ok\n")

	peer, session := d.AddPeer(h.Addr(1))
	session.Announce(lab.NewSA("10.0.0.1", "239.1.1.1", peer.Addr.String()), lab.NewSA("10.0.0.1", "232.1.1.1", peer.Addr.String()))
	labels := fmt.Sprintf("msdp_instance=%q,peer=%q}", lab.InstanceName, peer.Addr)
	serves("/metrics", "msdpd_peer_up{"+labels+" 1\n", "msdpd_peer_sa_entries{"+labels+" 1\n",
		`msdpd_peer_refused_sa_entries_total{cause="ssm-group",`+labels+" 1\n")

	session.Close()
	serves("/metrics", "msdpd_peer_up{"+labels+" 0\n", "msdpd_peer_resets_total{"+labels+" 1\n")
}
