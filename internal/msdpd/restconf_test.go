package msdpd

import (
	"crypto/tls"
	"crypto/x509"
	"os"
	"path/filepath"
	"testing"

	st "msdpd/internal/mgmt/datastore/storetest"
)

// handshake connects to the RESTCONF server as a client that trusts one certificate.
func handshake(t *testing.T, ready map[string]any, certFile string) {
	t.Helper()
	text, err := os.ReadFile(certFile)
	st.Must(t, err)
	trusted := x509.NewCertPool()
	trusted.AppendCertsFromPEM(text)
	conn, err := tls.Dial("tcp", ready["restconf"].(string), &tls.Config{RootCAs: trusted})
	st.Must(t, err)
	conn.Close()
}

func TestRESTCONFCertificates(t *testing.T) {
	f := newFixture(t)
	cert, key := filepath.Join(f.StateDir, "restconf_cert.pem"), filepath.Join(f.StateDir, "restconf_key.pem")
	ready := f.start()
	if ready["restconf"] != nil {
		t.Errorf("RESTCONF is on by default: %v", ready)
	}
	f.stop()
	f.RESTCONFListen = "127.0.0.1:0"
	handshake(t, f.start(), cert)
	wantMode(t, key, 0o600)

	other := newFixture(t)
	other.RESTCONFListen, other.RESTCONFCert, other.RESTCONFKey = f.RESTCONFListen, cert, cert
	st.Mentions(t, other.refusal(), "cannot use the certificate", cert)
	other.RESTCONFKey = key
	handshake(t, other.start(), cert)
}
