//go:build interop

package interop

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"testing"
	"time"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
)

// Commit n adds peer n, removes the one that is window older, and sets sa-limit to n.
const window = 40

func nthPeer(n int) netip.Addr {
	return netip.AddrFrom4([4]byte{127, byte(n >> 16), byte(n >> 8), byte(n)})
}

func commit(d *lab.Daemon, n int) error {
	peers := lab.PeerEntry(nthPeer(n), x("enabled", false))
	if n > window {
		peers += x("peer"+lab.Delete, x("address", nthPeer(n-window)))
	}
	edit := lab.MSDP(x("global/sa-limit", n), x("peers", peers))
	if n%2 == 0 {
		_, err := d.Try(client.EditConfig(client.Running, edit))
		return err
	}
	_, err := d.Try(client.EditConfig(client.Candidate, edit))
	if err == nil {
		_, err = d.Try(x("commit"))
	}
	return err
}

func TestKillsDuringCommitsLoseNothing(t *testing.T) {
	t.Parallel()
	const kills = 200
	random := rand.New(rand.NewPCG(8916, 3618))
	d := lab.Namespace(t).StartDaemon()
	lab.Must(t, commit(d, 1))
	acknowledged, unacknowledged := 1, 0
	for range kills {
		time.AfterFunc(time.Duration(random.Int64N(int64(100*time.Millisecond))), d.Kill)
		err := commit(d, acknowledged+1)
		for ; err == nil; err = commit(d, acknowledged+1) {
			acknowledged++
		}
		if _, refused := errors.AsType[*client.Error](err); refused {
			t.Fatal(err)
		}
		d.Wait()

		d.Start()
		config := d.Config().At(lab.MSDPPath)
		n := config.Int("global/sa-limit")
		if n != acknowledged && n != acknowledged+1 {
			t.Fatalf("commit %d was acknowledged, and the daemon came back with %d", acknowledged, n)
		}
		var want []string
		for i := max(1, n-window+1); i <= n; i++ {
			want = append(want, nthPeer(i).String())
		}
		lab.Equal(t, fmt.Sprint("peers after commit ", n), config.Texts("peers/peer/address"), want)
		for number := range min(n, 3) {
			entry := d.Call(x(`get-history-config xmlns="urn:msdpd:yang:msdpd"`, x("number", number)))
			lab.Equal(t, fmt.Sprint("entry ", number, " of the history"), entry.Int("config/"+lab.MSDPPath+"/global/sa-limit"), n-number)
		}
		unacknowledged += n - acknowledged
		acknowledged = n
	}
	t.Logf("%d commits; %d of %d kills fell between a write and its reply", acknowledged, unacknowledged, kills)
	if acknowledged < kills {
		t.Errorf("only %d commits were made", acknowledged)
	}
}
