package server

import (
	"context"
	"net"
	"os"
	"slices"
	"strconv"

	"msdpd/internal/mgmt/access"
	"msdpd/internal/mgmt/quota"
	"msdpd/internal/mgmt/restconf"
)

func (p *process) listenRESTCONF() error {
	if p.opts.RESTCONFListen == "" {
		return nil
	}
	listener, err := p.listenTCP("--restconf-listen", p.opts.RESTCONFListen)
	if err != nil {
		return err
	}
	bound := listener.Addr().(*net.TCPAddr)
	hosts := hostsOf(bound.IP)
	var certificate *access.Certificate
	if p.opts.RESTCONFCert != "" {
		certificate, err = access.LoadCertificate(p.opts.RESTCONFCert, p.opts.RESTCONFKey, p.opts.Logger)
	} else {
		certificate, err = access.OwnCertificate(p.dir, hosts, p.opts.Logger)
	}
	if err != nil {
		return err
	}
	server := restconf.NewServer(restconf.Options{
		Daemon: p.daemon.Name, Store: p.store, Publisher: p.publisher, Logins: p.logins, Certificate: certificate,
		Authority: net.JoinHostPort(hosts[0], strconv.Itoa(bound.Port)), Limits: quota.Default, Logger: p.opts.Logger,
	})
	p.servers = append(p.servers, func(ctx context.Context) error { return server.Serve(ctx, listener) })
	p.addresses = append(p.addresses, "restconf", bound.String())
	return nil
}

// hostsOf returns the names and addresses by which clients may reach a listener,
// the likeliest first.
func hostsOf(bound net.IP) []string {
	var hosts []string
	add := func(host string) {
		if host != "" && !slices.Contains(hosts, host) {
			hosts = append(hosts, host)
		}
	}
	if !bound.IsUnspecified() {
		add(bound.String())
	}
	name, _ := os.Hostname() // without it the others still serve
	add(name)
	add("localhost")
	addresses, _ := net.InterfaceAddrs()
	for _, a := range addresses {
		if network, ok := a.(*net.IPNet); ok && bound.IsUnspecified() && !network.IP.IsLinkLocalUnicast() {
			add(network.IP.String())
		}
	}
	return hosts
}
