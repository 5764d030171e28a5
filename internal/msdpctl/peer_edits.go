package msdpctl

import (
	"net/netip"
	"strings"

	"msdpd/internal/mgmt/cli"
	"msdpd/internal/mgmt/cli/request"
	"msdpd/internal/msdpctl/remote"
)

// editPeer sends all that the flags ask for as one commit. The peer's entry gets
// operation, which may be "", and the XML in more.
func editPeer(in remote.Instance, f *settingFlags, peer netip.Addr, operation string, more request.XML) error {
	roles, err := rolesEdit(in, f, peer)
	if err != nil {
		return err
	}
	link, err := f.declareInterfaces(in, "interface")
	if err != nil {
		return err
	}
	if f.given(passwordFlag) {
		password, err := f.readPassword()
		if err != nil {
			return err
		}
		more += request.Element("authentication", request.Leaf("key", password), remote.MD5Algorithm)
	}
	return f.nameFlagInError(in.Edit(remote.PeerEntry(peer, operation, f.leafEdits(f.settings), more)+roles, link))
}

// rolesEdit returns the changes to the global lists that make a peer a static RPF peer or a default peer.
func rolesEdit(in remote.Instance, f *settingFlags, peer netip.Addr) (edit request.XML, err error) {
	if f.isUnset(staticRPFFlag) || f.isUnset(defaultPeerFlag) {
		roles, err := in.Roles(peer)
		if err != nil {
			return "", err
		}
		if !f.isUnset(staticRPFFlag) {
			roles.StaticRPFFor = nil
		}
		if !f.isUnset(defaultPeerFlag) {
			roles.DefaultFor = nil
		}
		edit = removeRoles(peer, roles)
	}
	for _, text := range f.values(staticRPFFlag) {
		if !strings.Contains(text, "/") {
			text += "/32"
		}
		rps, err := netip.ParsePrefix(strings.TrimSpace(text))
		if err != nil || !rps.Addr().Is4() {
			return "", cli.Fail(cli.ExitUsage, "--%s: %q is not an IPv4 prefix such as 192.0.2.0/24", staticRPFFlag, text)
		}
		edit += remote.StaticRPFEntry(peer, rps, "")
	}
	for _, policy := range f.values(defaultPeerFlag) {
		edit += remote.DefaultPeerEntry(peer, policy, "")
	}
	return edit, nil
}

func removeRoles(peer netip.Addr, roles remote.Roles) (edit request.XML) {
	for _, rps := range roles.StaticRPFFor {
		edit += remote.StaticRPFEntry(peer, rps, request.Remove)
	}
	for _, policy := range roles.DefaultFor {
		edit += remote.DefaultPeerEntry(peer, policy, request.Remove)
	}
	return edit
}
