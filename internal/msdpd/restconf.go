package msdpd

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

func (d *daemon) listenRESTCONF() error {
	if d.RESTCONFListen == "" {
		return nil
	}
	listener, err := d.listenTCP("--restconf-listen", d.RESTCONFListen)
	if err != nil {
		return err
	}
	bound := listener.Addr().(*net.TCPAddr)
	hosts := hostsOf(bound.IP)
	var certificate *access.Certificate
	if d.RESTCONFCert != "" {
		certificate, err = access.LoadCertificate(d.RESTCONFCert, d.RESTCONFKey, d.Logger)
	} else {
		certificate, err = access.OwnCertificate(d.dir, hosts, d.Logger)
	}
	if err != nil {
		return err
	}
	server := restconf.NewServer(restconf.Options{
		Daemon: "msdpd", Store: d.store, Publisher: d.publisher, Logins: d.logins, Certificate: certificate,
		Authority: net.JoinHostPort(hosts[0], strconv.Itoa(bound.Port)), Limits: quota.Default, Logger: d.Logger,
	})
	d.servers = append(d.servers, func(ctx context.Context) error { return server.Serve(ctx, listener) })
	d.addresses = append(d.addresses, "restconf", bound.String())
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
