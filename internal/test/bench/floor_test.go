//go:build bench

package bench

import (
	"context"
	"crypto/ed25519"
	"fmt"
	"io"
	"log"
	"net"

	"golang.org/x/crypto/ssh"
)

// relayFloor copies what its first connection sends to the next eight.
func relayFloor() error {
	listener, err := listen(":639")
	if err != nil {
		return err
	}
	var conns []net.Conn
	var receivers []io.Writer
	for range 1 + fanOut {
		conn, err := listener.Accept()
		if err != nil {
			return err
		}
		conns = append(conns, conn)
		receivers = append(receivers, conn)
	}
	// The wrapper hides the connection's WriteTo, which would ignore the buffer.
	_, err = io.CopyBuffer(io.MultiWriter(receivers[1:]...), struct{ io.Reader }{conns[0]}, make([]byte, 256<<10))
	return fmt.Errorf("the copy has ended: %w", err)
}

const sshFloorAddr = "127.0.0.1:2830"

// sshFloor sends, on each session, as many bytes as the client names.
func sshFloor() error {
	_, key, _ := ed25519.GenerateKey(nil)
	signer, err := ssh.NewSignerFromKey(key)
	if err != nil {
		return err
	}
	config := &ssh.ServerConfig{NoClientAuth: true}
	config.AddHostKey(signer)
	listener, err := listen(sshFloorAddr)
	for err == nil {
		var conn net.Conn
		conn, err = listener.Accept()
		if err == nil {
			err = sendBytes(conn, config)
		}
	}
	return err
}

func sendBytes(conn net.Conn, config *ssh.ServerConfig) error {
	_, channels, global, err := ssh.NewServerConn(conn, config)
	if err != nil {
		return err
	}
	go ssh.DiscardRequests(global)
	channel, requests, err := (<-channels).Accept()
	if err != nil {
		return err
	}
	defer channel.Close()
	if err := (<-requests).Reply(true, nil); err != nil {
		return err
	}
	var left int
	_, err = fmt.Fscan(channel, &left)
	for block := make([]byte, 64<<10); left > 0 && err == nil; left -= len(block) {
		_, err = channel.Write(block[:min(left, len(block))])
	}
	return err
}

func listen(address string) (net.Listener, error) {
	var config net.ListenConfig
	config.SetMultipathTCP(false) // as the daemon's
	listener, err := config.Listen(context.Background(), "tcp4", address)
	if err == nil {
		log.Print("listening")
	}
	return listener, err
}
