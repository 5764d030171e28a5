//go:build bench

package bench

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"time"

	"golang.org/x/crypto/ssh"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/proto/msdp/wire"
	"msdpd/internal/test/lab"
)

// download sends a request to the netconf subsystem of an SSH server, and drops
// all that comes back. The time leaves out the login.
func download(h *lab.Host, address, request string) (bytes int64, took time.Duration, err error) {
	var c *ssh.Client
	config := &ssh.ClientConfig{User: lab.Admin, Auth: []ssh.AuthMethod{lab.UserKey()}, HostKeyCallback: ssh.InsecureIgnoreHostKey()}
	err = h.Do(func() (err error) {
		c, err = ssh.Dial("tcp", address, config)
		return err
	})
	if err != nil {
		return 0, 0, err
	}
	defer c.Close()
	channel, requests, err := c.OpenChannel("session", nil)
	if err != nil {
		return 0, 0, err
	}
	go ssh.DiscardRequests(requests)
	if _, err := channel.SendRequest("subsystem", true, ssh.Marshal(struct{ Name string }{"netconf"})); err != nil {
		return 0, 0, err
	}
	start := time.Now()
	if _, err := io.WriteString(channel, request); err != nil {
		return 0, 0, err
	}
	_ = channel.CloseWrite() // if it fails, so does the read
	bytes, err = io.Copy(io.Discard, channel)
	return bytes, time.Since(start), err
}

func downloadCache(d *lab.Daemon) (int64, time.Duration, error) {
	const base = ` xmlns="urn:ietf:params:xml:ns:netconf:base:1.0"`
	hello := lab.X("hello"+base, lab.X("capabilities/capability", "urn:ietf:params:netconf:base:1.1"))
	rpc := lab.X(`rpc message-id="1"`+base, client.GetData(client.Operational, lab.MSDP(lab.X("sa-cache"))))
	return download(d.Host, d.SSHAddr.String(), fmt.Sprintf("%s]]>]]>\n#%d\n%s\n##\n", hello, len(rpc), rpc))
}

func daemonWithMillion(t *testing.T) (*rig, *lab.Daemon) {
	r := newRig(t, fanOut)
	d := r.startDaemon(r.peersConfig())
	r.mustFlood(newStorm(million, 1))
	return r, d
}

func TestReadWholeCache(t *testing.T) {
	r, d := daemonWithMillion(t)
	startFloor(t, r.relay, "ssh")
	peak := watchMemory(t, d.Process)
	var ours, floors []time.Duration
	var size int64
	for range 5 {
		bytes, took, err := downloadCache(d)
		lab.Must(t, err)
		if bytes < 200*million {
			t.Fatalf("a reply of %d bytes cannot hold the cache", bytes)
		}
		sent, floor, err := download(r.relay, sshFloorAddr, fmt.Sprintln(bytes))
		lab.Must(t, err)
		lab.Equal(t, "the floor's bytes", sent, bytes)
		ours = append(ours, took)
		floors = append(floors, floor)
		size = bytes
	}
	reportRatio(fmt.Sprintf("get-data of 1,000,000 entries (%d MB)", size/million), median(ours), "SSH alone", median(floors), 2)
	reportTarget("  more memory", "at most 64 MB", peak() <= 64*million, "%d MB", peak()/million)
}

func TestForwardWhileReading(t *testing.T) {
	r, d := daemonWithMillion(t)
	reading := make(chan error, 1)
	go func() {
		var err error
		for i := 0; i < 5 && err == nil; i++ {
			_, _, err = downloadCache(d)
		}
		reading <- err
	}()
	var delays []time.Duration
	for ticks := time.Tick(5 * time.Millisecond); len(reading) == 0; <-ticks {
		sg := nthEntry(million + len(delays))
		var arrivals []<-chan struct{}
		for _, p := range r.receivers {
			arrivals = append(arrivals, p.expect(million+len(delays), 1))
		}
		took, err := r.deliver(wire.AppendSA(nil, wire.TypeSA, wire.AddrFrom(senderAddr), []wire.SG{sg}, nil), arrivals, lab.Patience)
		lab.Must(t, err)
		delays = append(delays, took)
	}
	lab.Must(t, <-reading)
	p99 := percentile(delays, 99)
	reportTarget("Forward one SA to eight while 1,000,000 are read", "99th under 20 ms", p99 < 20*time.Millisecond,
		"median %v, 99th percentile %v, of %d", short(median(delays)), short(p99), len(delays))
}

func TestReadOne(t *testing.T) {
	sg := nthEntry(million / 2)
	filters := []struct{ name, filter, proof string }{
		{"entry", lab.X("sa-cache/entry", lab.X("group", sg.Group().IP()), lab.X("source-addr", sg.Source().IP())), "<up-time>"},
		{"peer", lab.X("peers", lab.PeerEntry(senderAddr)), ">established<"},
	}
	_, full := daemonWithMillion(t)
	r := newRig(t, fanOut)
	empty := r.startDaemon(r.peersConfig())
	for _, f := range filters {
		request := client.GetData(client.Operational, lab.MSDP(f.filter))
		if reply := full.Reply(request); !strings.Contains(reply, f.proof) {
			t.Fatalf("the reply lacks the %s: %s", f.name, reply)
		}
		var withFull, withEmpty []time.Duration
		for range 501 {
			withFull = append(withFull, timed(func() { full.Reply(request) }))
			withEmpty = append(withEmpty, timed(func() { empty.Reply(request) }))
		}
		reportRatio("get-data of one "+f.name+" with 1,000,000 cached", median(withFull), "an empty cache", median(withEmpty), 2)
	}
}
