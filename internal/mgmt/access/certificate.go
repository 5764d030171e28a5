package access

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"net"
	"os"
	"regexp"
	"strings"
	"sync"
	"syscall"
	"time"

	"msdpd/internal/mgmt/statedir"
)

// The files of the daemon's own certificate, in the state directory.
const (
	ownCertificate = "restconf_cert.pem"
	ownKey         = "restconf_key.pem"
)

// Certificate is a TLS server's certificate. It reads its files again when they change,
// so that a renewal needs no restart.
type Certificate struct {
	certFile, keyFile string
	logger            *slog.Logger

	mu      sync.Mutex
	stamp   string // what stampFiles returned when the files were last read
	current *tls.Certificate
}

// LoadCertificate reads a certificate chain and its key from PEM files.
func LoadCertificate(certFile, keyFile string, logger *slog.Logger) (*Certificate, error) {
	c := &Certificate{certFile: certFile, keyFile: keyFile, logger: logger}
	if err := c.load(); err != nil {
		return nil, err
	}
	return c, nil
}

// OwnCertificate returns the self-signed certificate in dir, and first makes one
// for the given names and addresses if there is none.
func OwnCertificate(dir *statedir.Dir, hosts []string, logger *slog.Logger) (*Certificate, error) {
	_, err := dir.Read(ownCertificate)
	if errors.Is(err, fs.ErrNotExist) {
		err = selfSign(dir, hosts)
	}
	if err != nil {
		return nil, err
	}
	// Reading makes the key private again if a restore has left it readable by others.
	// LoadCertificate reports any error.
	_, _ = dir.Read(ownKey)
	c, err := LoadCertificate(dir.Path(ownCertificate), dir.Path(ownKey), logger)
	if err != nil {
		return nil, fmt.Errorf("%w; restore them from a copy, or delete the certificate to get a new one", err)
	}
	return c, nil
}

// Get is for [tls.Config.GetCertificate]. While the files are unusable, as in the
// middle of a renewal, it returns the certificate that they held before.
func (c *Certificate) Get(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.stamp != c.stampFiles() {
		if err := c.load(); err != nil {
			c.logger.Warn("keeping the previous TLS certificate", "error", err)
		}
	}
	return c.current, nil
}

// stampFiles returns a text that changes whenever one of the files does.
func (c *Certificate) stampFiles() (stamp string) {
	for _, name := range []string{c.certFile, c.keyFile} {
		if info, err := os.Stat(name); err == nil {
			file := info.Sys().(*syscall.Stat_t) // Ctim also shows a change of owner or mode
			stamp += fmt.Sprintln(file.Ino, file.Size, file.Ctim)
		}
	}
	return stamp
}

func (c *Certificate) load() error {
	c.stamp = c.stampFiles()
	pair, err := tls.LoadX509KeyPair(c.certFile, c.keyFile)
	if err != nil {
		return fmt.Errorf("cannot use the certificate %s with the key %s: %w", c.certFile, c.keyFile, err)
	}
	c.current = &pair
	fingerprint := strings.ReplaceAll(fmt.Sprintf("% X", sha256.Sum256(pair.Leaf.Raw)), " ", ":")
	c.logger.Info("TLS certificate loaded", "file", c.certFile, "sha256", fingerprint, "expires", pair.Leaf.NotAfter)
	return nil
}

// selfSign makes a key and a self-signed certificate in dir. It writes the certificate
// last, so that a crash never leaves one without its key.
func selfSign(dir *statedir.Dir, hosts []string) error {
	template := &x509.Certificate{
		// The subject is unique, since a client that trusts many such certificates finds them by it.
		Subject: pkix.Name{CommonName: dir.Daemon() + " " + rand.Text()},
		// A router may start with a wrong clock, so the certificate is valid at any time.
		// Like an SSH host key, it never expires (RFC 5280 section 4.1.2.5).
		NotBefore:             time.Unix(0, 0),
		NotAfter:              time.Date(9999, time.December, 31, 23, 59, 59, 0, time.UTC),
		KeyUsage:              x509.KeyUsageDigitalSignature,
		ExtKeyUsage:           []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth},
		BasicConstraintsValid: true,
	}
	for _, host := range hosts {
		if address := net.ParseIP(host); address != nil {
			template.IPAddresses = append(template.IPAddresses, address)
		} else if validHost.MatchString(host) {
			template.DNSNames = append(template.DNSNames, host)
		}
	}
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return fmt.Errorf("cannot make a TLS key: %w", err)
	}
	certDER, certErr := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	keyDER, keyErr := x509.MarshalPKCS8PrivateKey(key)
	if err := errors.Join(certErr, keyErr); err != nil {
		return fmt.Errorf("cannot make a TLS certificate: %w", err)
	}
	if err := dir.Write(ownKey, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: keyDER})); err != nil {
		return err
	}
	return dir.Write(ownCertificate, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certDER}))
}

var validHost = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_.-]*$`)
