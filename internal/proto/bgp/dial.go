package bgp

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"time"

	"msdpd/internal/host/tcp"
)

const dialTimeout = 10 * time.Second

// dialFunc connects to a neighbour, and returns the connection with its local address.
type dialFunc func(context.Context, Neighbor) (io.ReadWriteCloser, netip.Addr, error)

func dialTCP(ctx context.Context, n Neighbor) (conn io.ReadWriteCloser, local netip.Addr, err error) {
	remote := netip.AddrPortFrom(n.Address, n.Port)
	local = n.Local
	if !local.IsValid() {
		local, err = sourceToward(remote)
		if err != nil {
			return nil, local, fmt.Errorf("no route to %s: %w", n.Address, systemError(err))
		}
	}
	ctx, cancel := context.WithTimeout(ctx, dialTimeout)
	defer cancel()
	conn, err = tcp.Network{}.Dial(ctx, local, remote, tcp.Guard{Key: n.Password})
	if timeout, ok := errors.AsType[net.Error](err); ok && timeout.Timeout() {
		return nil, local, fmt.Errorf("no answer from %s to %s: it is unreachable, or the MD5 passwords differ", remote, local)
	} else if err != nil {
		return nil, local, fmt.Errorf("cannot connect from %s to %s: %w", local, remote, systemError(err))
	}
	return conn, local, nil
}

// sourceToward has the kernel choose a source address. Connecting a UDP socket sends nothing.
func sourceToward(remote netip.AddrPort) (netip.Addr, error) {
	probe, err := net.DialUDP("udp4", nil, net.UDPAddrFromAddrPort(remote))
	if err != nil {
		return netip.Addr{}, err
	}
	defer probe.Close()
	return probe.LocalAddr().(*net.UDPAddr).AddrPort().Addr().Unmap(), nil
}

// systemError strips the addresses and ports from a socket's error. The local port differs on each
// attempt, and would make a repeated failure look new and be logged again.
func systemError(err error) error {
	if op, ok := errors.AsType[*net.OpError](err); ok {
		return op.Err
	}
	return err
}
