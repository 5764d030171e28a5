//go:build interop

package interop

import (
	"encoding/json"
	"os"
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"

	"msdpd/internal/proto/msdp/wire"
	"msdpd/internal/test/lab"
	"msdpd/internal/test/testenv"
)

// The example configuration of RFC 8916 appendix A.1, in the network that it describes.
func TestRFC8916Example(t *testing.T) {
	t.Parallel()
	example := testenv.Published(t, "rfc8916-config.json")
	text, err := os.ReadFile(example)
	lab.Must(t, err)
	want := decodeJSON(t, string(text))
	// No module of the project's takes part in judging.
	modules := []string{"-p", testenv.Published(t, "yang")}
	for _, name := range []string{"ietf-interfaces", "ietf-ip", "iana-if-type", "ietf-access-control-list", "ietf-key-chain", "ietf-routing", "ietf-msdp"} {
		files, err := filepath.Glob(filepath.Join(modules[1], name+"@*"))
		lab.Must(t, err)
		modules = append(modules, files...)
	}

	for name, load := range map[string]func(*testing.T, *lab.Host) *lab.Daemon{
		"as a file": func(_ *testing.T, h *lab.Host) *lab.Daemon { return h.StartDaemon("--config", example) },
		"as a file with the published modules": func(_ *testing.T, h *lab.Host) *lab.Daemon {
			return h.StartDaemon("--config", example, "--yang-dir", modules[1])
		},
		"through ncclient": func(t *testing.T, h *lab.Host) *lab.Daemon {
			d := h.StartDaemon()
			ncclient(t, d, "edit-config", yanglint(t, h, modules, example, "-t", "config", "-f", "xml"))
			return d
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			h, far := lab.Namespace(t), lab.Namespace(t)
			link("eth1", h, "192.0.2.1/24", far, "192.0.2.2/24")
			far.IP("address add 198.51.100.8/32 dev lo")
			h.IP("route add 198.51.100.0/24 via 192.0.2.2")
			d := load(t, h)

			saved := lab.File(t, "config.xml", lab.Data(t, ncclient(t, d, "get-config", "")))
			got := decodeJSON(t, yanglint(t, h, modules, saved, "-t", "config", "-f", "json"))
			if diff := cmp.Diff(want, got); diff != "" {
				t.Errorf("get-config (-example +got):\n%s", diff)
			}

			peer := far.Peer(ip("198.51.100.8"), ip("192.0.2.1"))
			s := peer.Connect()
			sa := lab.NewSA("198.51.100.8", "233.252.0.23", "203.0.113.10")
			s.Announce(sa)
			d.Instance = "msdp-1"
			d.WaitCache(sa)
			lab.HasLeaves(t, d.Peer(peer.Addr), "is-default-peer=true", "status/local-address=192.0.2.1")
			s.WaitEnd() // by the example's hold time of 3 seconds
			if n := len(s.Messages(wire.TypeKeepAlive)); n < 2 {
				t.Errorf("%d KeepAlives at one a second", n)
			}
		})
	}
}

func decodeJSON(t *testing.T, text string) (document map[string]any) {
	t.Helper()
	lab.Must(t, json.Unmarshal([]byte(text), &document))
	return document
}
