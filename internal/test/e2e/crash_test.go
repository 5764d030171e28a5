package e2e

import (
	"testing"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
)

func TestAcknowledgedEditsSurviveKill(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		d := h.Speaker(h.Addr(100))
		peer, local := h.Peer(h.Addr(1), d.Addr, lab.MD5("s3cret")), from(d.Addr, 1)
		d.Edit(lab.Global(lab.Originate(local)))
		d.Edit(lab.OnePeer(h.Addr(2)))
		d.Edit(lab.OnePeer(peer.Addr, lab.Password("s3cret"), x("description", "&lt;Zürich &amp; \"Genève\"&gt;\n\tline two")))
		d.Call(client.EditConfig(client.Candidate, lab.MSDP(x("peers/peer"+lab.Delete, x("address", h.Addr(2))))))
		d.Call(x("commit"))
		want := d.Config()
		d.Kill()

		d.Start()
		lab.Equal(t, "configuration", d.Config(), want)
		lab.HasLeaves(t, d.Peer(peer.Addr), "description=<Zürich & \"Genève\">\n\tline two")
		peer.Connect().Expect(local)
	})
}

func TestConfirmedCommitAcrossKill(t *testing.T) {
	withEachSchema(t, func(t *testing.T, h *lab.Host) {
		d := h.Speaker(h.Addr(100))
		peers := func() []string { return d.Config().Texts(lab.MSDPPath + "/peers/peer/address") }
		try := func(n byte, parameters ...any) {
			d.Call(client.EditConfig(client.Candidate, lab.OnePeer(h.Addr(n))))
			d.Call(x("commit", append(parameters, x("confirmed"))...))
		}
		try(1)
		d.Call(x("commit"))
		try(2, x("persist", "token"))
		try(3, x("persist-id", "token"), x("persist", "token"))
		h.Peer(h.Addr(3), d.Addr).Connect()
		d.Kill()

		d.Start()
		lab.Equal(t, "peers", peers(), []string{h.Addr(1).String()})
		try(4)
		s := h.Peer(h.Addr(4), d.Addr).Connect()
		d.Client.Close()
		s.WaitEnd() // the session's death rolls it back too
	})
}
