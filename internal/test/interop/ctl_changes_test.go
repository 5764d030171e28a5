//go:build interop

package interop

import (
	"testing"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
)

// PIM needs raw sockets, so its commands are tested here and not in package e2e.
func TestCtlSetsAndUnsetsPIM(t *testing.T) {
	t.Parallel()
	d := lab.Namespace(t).StartDaemon()
	d.Edit(lab.ACLs(lab.ACL("a"), lab.ACL("b"), lab.ACL("c")))
	pim := func() lab.Node { return d.Config().At(lab.MSDPPath + "/pim") }
	fails := func(status, words string, want ...string) {
		t.Helper()
		lab.Mentions(t, runOn(t, d, "msdpctl "+words+" 2>&1 || echo status $?"), append(want, "status "+status)...)
	}
	fails("5", "pim remove")
	fails("5", "pim set --unset vrf")
	fails("1", "pim set --mode observe --routers a", "routing set --router-id")
	runOn(t, d, "msdpctl routing set --router-id 192.0.2.1")
	fails("1", "pim set --mode observe", "--routers")
	fails("1", "pim set --routers a", "--mode")
	fails("1", "pim set --mode watch --routers a", "--mode: ")

	runOn(t, d, `msdpctl pim set --mode answer --routers a --sources b --encapsulate --source-timeout 30 --entry-limit 4 --local-address 10.1.0.1 --vrf red
		msdpctl pim rp add 10.1.0.2 --filter c --entry-limit 5
		msdpctl pim rp set 10.1.0.2 --rate 6`)
	lab.HasLeaves(t, pim(), "local-address=10.1.0.1", "vrf=red", "rp/address=10.1.0.2", "rp/filter=c", "rp/entry-limit=5", "rp/rate=6")
	lab.HasLeaves(t, pim().At("registers"), "mode=answer", "routers=a", "sources=b", "encapsulate=true", "source-timeout=30", "entry-limit=4")
	fails("1", "acl remove a", "pim --routers")
	fails("1", "acl remove b", "pim --sources")
	fails("1", "acl remove c", "pim rp 10.1.0.2 --filter")
	fails("1", "pim rp add 10.1.0.2", "exists")
	fails("5", "pim rp set 10.1.0.3 --rate 1")

	runOn(t, d, "msdpctl pim set --unset encapsulate,source-timeout,entry-limit,vrf; msdpctl pim rp set 10.1.0.2 --unset filter,entry-limit,rate")
	lab.Equal(t, "PIM", pim().String(), "pim{local-address=10.1.0.1 registers{mode=answer routers=a sources=b} rp{address=10.1.0.2}}")
	runOn(t, d, "msdpctl pim set --unset mode,routers,interface; msdpctl pim set --unset sources; msdpctl pim rp remove 10.1.0.2")
	lab.Equal(t, "PIM", pim().String(), "pim{local-address=10.1.0.1}")
	runOn(t, d, "msdpctl pim remove")
	lab.Equal(t, "PIM is configured", d.Config().Has(lab.MSDPPath+"/pim"), false)
}

// This waits for seconds, which is too long for package e2e.
func TestCtlGivesUpOnALockThatIsKept(t *testing.T) {
	t.Parallel()
	d := lab.Loopback(t).StartDaemon()
	d.Call(client.Lock(client.Running))
	lab.Mentions(t, runOn(t, d, "msdpctl acl add f deny any any 2>&1 || echo status $?"), "is locked by", "status 6")
}
