//go:build interop

package interop

import (
	"fmt"
	"testing"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
)

func TestNcclientTransactions(t *testing.T) {
	t.Parallel()
	h := lab.Namespace(t)
	d := h.StartDaemon()
	ncclient(t, d, "rpc", client.GetConfig(client.Running, "")) // skips the test if there is no ncclient
	got := h.Run("/usr/bin/python3", "testdata/transactions.py", fmt.Sprint(d.SSHAddr.Port()), lab.Admin, lab.AdminPassword)
	lab.Equal(t, "transcript", got, `edited: running [], candidate ['127.0.0.2']
committed: running ['127.0.0.2'], candidate ['127.0.0.2']
validate: operation-failed must-violation
discarded: running ['127.0.0.2'], candidate ['127.0.0.2']
unconfirmed: running ['127.0.0.2', '127.0.0.3'], candidate ['127.0.0.2', '127.0.0.3']
cancelled: running ['127.0.0.2'], candidate ['127.0.0.2']
session closed: running ['127.0.0.2'], candidate ['127.0.0.2']
confirmed by another: running ['127.0.0.2', '127.0.0.5'], candidate ['127.0.0.2', '127.0.0.5']
lock: lock-denied None
default keepalives: ['60', '60']
schema: module ietf-msdp {
`)
}
