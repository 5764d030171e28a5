package binding

import (
	"msdpd/internal/model/build"
	"msdpd/internal/proto/msdp"
)

// addFailedConnections adds what an instance knows of the attempts to connect to it that gave no session.
func addFailedConnections(m *build.Builder, in msdp.InstanceState) {
	m.Container("refused-connections", func(c *build.Builder) {
		build.List(c, "connection", in.RefusedConnections, fillRefusedConnection)
		c.Number("unlisted", in.UnlistedConnections)
	})
	m.Container("md5-failures", func(f *build.Builder) { build.List(f, "failure", in.MD5Failures, fillMD5Failure) })
}

func fillRefusedConnection(b *build.Builder, c msdp.RefusedConnection) {
	b.Address("remote-address", c.Remote)
	b.Address("local-address", c.Local)
	b.Text("vrf", c.VRF)
	b.Text("cause", c.Cause.String())
	b.Number("connections", c.Count)
	b.Time("last-time", c.Time)
}

func fillMD5Failure(b *build.Builder, f msdp.MD5Failure) {
	b.Address("local-address", f.Local)
	b.Text("cause", f.Cause.String())
	b.Text("vrf", f.VRF)
	b.Text("known-for", f.Scope.String())
	b.Address("peer-address", f.Peer)
	b.Time("last-time", f.Time)
}
