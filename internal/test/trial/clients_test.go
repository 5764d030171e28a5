//go:build interop

package trial

import (
	"bufio"
	"context"
	"crypto/tls"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync/atomic"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
)

const readNothing = "<get><filter/></get>"

// stalledClients stop reading in the middle of a large reply, or of a subscription to the cache.
func stalledClients(r *rig) func() {
	const entries, each = 50_000, 4 // far more than SSH's window holds
	var stalled []*lab.NETCONF
	for range each {
		n := r.login()
		n.Call(client.OnChange(client.Operational, lab.MSDP(x("sa-cache")), false))
		stalled = append(stalled, n)
	}
	storm := r.dialingPeer().join().announce(entries)
	var reply io.Reader
	for range each {
		n := r.login()
		var err error
		reply, err = n.Client.Stream(r.t.Context(), client.GetData(client.Operational, lab.MSDP(x("sa-cache/entry/source-addr", storm.endpoint.Addr))))
		lab.Must(r.t, err)
		stalled = append(stalled, n)
	}
	return func() {
		lab.Equal(r.t, "entries in a reply that was resumed", r.countEntries(reply), entries)
		for _, n := range stalled {
			n.Client.Close()
		}
		storm.remove()
	}
}

func (r *rig) countEntries(reply io.Reader) (n int) {
	for tags := bufio.NewReader(reply); ; {
		tag, err := tags.ReadString('>')
		if err == io.EOF {
			return n
		}
		lab.Must(r.t, err)
		if strings.HasSuffix(tag, "</entry>") {
			n++
		}
	}
}

// manyEditors commit as fast as they can, each in a session and to a leaf of its own.
func manyEditors(r *rig) func() {
	const editors, each = 32, 50
	var stops []func()
	var done atomic.Int64
	for range editors {
		n, source, edits := r.login(), r.newSource(), 0
		stop := r.repeat(0, func(context.Context) error {
			edits++
			if edits == each {
				done.Add(1)
			}
			return r.commit(n, source, fmt.Sprint("edit ", edits))
		})
		stops = append(stops, stop, func() { n.Client.Close() })
	}
	lab.WaitFor(r.t, "editors that have had their turns", editors, done.Load)
	return func() {
		for _, stop := range stops {
			stop()
		}
	}
}

// restconf returns the status of a request.
func (r *rig) restconf(method, path, body string) int {
	r.t.Helper()
	request, err := http.NewRequest(method, "https://"+onDaemon(restconfPort)+"/restconf/"+path, strings.NewReader(body))
	lab.Must(r.t, err)
	request.SetBasicAuth(lab.Admin, lab.AdminPassword)
	request.Header.Set("Content-Type", "application/yang-data+json")
	request.Header.Set("Expect", "100-continue") // or a refusal could be lost with the connection
	client := http.Client{Timeout: lab.Patience, Transport: &http.Transport{
		DialContext: r.daemon.Host.Dial, DisableKeepAlives: true, ExpectContinueTimeout: lab.Patience, TLSClientConfig: &tls.Config{InsecureSkipVerify: true},
	}}
	response, err := client.Do(request)
	lab.Must(r.t, err)
	response.Body.Close()
	return response.StatusCode
}
