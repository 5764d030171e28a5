package msdpctl

import (
	"net/netip"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"msdpd/internal/host/terminal"
	"msdpd/internal/mgmt/cli"
	"msdpd/internal/mgmt/cli/request"
	"msdpd/internal/msdpctl/remote"
)

func (f *peerFlags) passwordEdit() (request.XML, error) {
	if slices.Contains(f.unset, passwordFlag) {
		return request.Element("authentication", request.Element("key"+request.Remove), request.Element("crypto-algorithm"+request.Remove)), nil
	}
	if !f.given(passwordFlag) {
		return "", nil
	}
	password, err := terminal.NewPassword(f.cmd.InOrStdin(), f.cmd.ErrOrStderr())
	switch {
	case err != nil:
		return "", err
	case password == "":
		return "", cli.Fail(cli.ExitFailure, "the password is empty; to turn TCP-MD5 off, use 'peer set --unset password'")
	case !utf8.ValidString(password) || strings.ContainsFunc(password, unicode.IsControl): // XML cannot carry them unchanged
		return "", cli.Fail(cli.ExitFailure, "the password must be UTF-8 text with no control characters")
	}
	return request.Element("authentication", request.Leaf("key", password), request.Identity("crypto-algorithm", "ietf-key-chain", "md5")), nil
}

// interfaceEdit adds the interface that --interface names to /interfaces, because
// tcp-connection-source must refer to an entry there.
func (f *peerFlags) interfaceEdit(in remote.Instance) (request.XML, error) {
	if !f.given("interface") {
		return "", nil
	}
	name := f.value("interface")
	edit, err := in.DeclareInterface(name)
	if err == nil && edit == "" {
		err = cli.Fail(cli.ExitNotFound, "the daemon's host has no interface %q; 'ip link' lists them", name)
	}
	return edit, err
}

func (f *peerFlags) staticRPFEdit(in remote.Instance, peer netip.Addr) (edit request.XML, err error) {
	if slices.Contains(f.unset, staticRPFFlag) {
		roles, err := in.Roles(peer)
		if err != nil {
			return "", err
		}
		edit = removeStaticRPF(peer, roles)
	}
	for _, text := range f.staticRPF {
		if !strings.Contains(text, "/") {
			text += "/32"
		}
		rps, err := netip.ParsePrefix(strings.TrimSpace(text))
		if err != nil || !rps.Addr().Is4() {
			return "", cli.Fail(cli.ExitUsage, "--%s: %q is not an IPv4 prefix such as 192.0.2.0/24", staticRPFFlag, text)
		}
		edit += remote.StaticRPFEntry(peer, rps, "")
	}
	return edit, nil
}

func removeStaticRPF(peer netip.Addr, roles remote.Roles) (edit request.XML) {
	for _, rps := range roles.StaticRPFFor {
		edit += remote.StaticRPFEntry(peer, rps, request.Remove)
	}
	return edit
}
