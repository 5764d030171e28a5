package access

import (
	"bytes"
	"crypto/x509"
	"errors"
	"log/slog"
	"os"
	"strings"
	"testing"

	st "msdpd/internal/mgmt/datastore/storetest"
)

func leafOf(t *testing.T, c *Certificate) *x509.Certificate {
	t.Helper()
	pair, err := c.Get(nil)
	st.Must(t, err)
	return pair.Leaf
}

func TestOwnCertificate(t *testing.T) {
	dir, logger := newDir(t), slog.New(slog.DiscardHandler)
	first, err := OwnCertificate(dir, []string{"router", "2001:db8::1", "(none)", "ré"}, logger)
	st.Must(t, err)
	leaf := leafOf(t, first)
	st.Must(t, errors.Join(leaf.VerifyHostname("router"), leaf.VerifyHostname("2001:db8::1")))
	if leaf.IsCA || len(leaf.DNSNames) != 1 {
		t.Errorf("it is a CA: %v, for %q", leaf.IsCA, leaf.DNSNames)
	}
	again, err := OwnCertificate(dir, []string{"renamed"}, logger)
	if err != nil || !leafOf(t, again).Equal(leaf) {
		t.Fatalf("a second start did not keep it: %v", err)
	}

	st.Must(t, dir.Write(ownKey, []byte("damaged")))
	_, err = OwnCertificate(dir, nil, logger)
	st.Mentions(t, err, dir.Path(ownKey), "delete the certificate")
	st.Must(t, dir.Remove(ownCertificate))
	_, err = OwnCertificate(dir, nil, logger)
	st.Must(t, err)
}

func TestCertificateFollowsItsFiles(t *testing.T) {
	dir, renewed, log := newDir(t), newDir(t), new(bytes.Buffer)
	st.Must(t, errors.Join(selfSign(dir, []string{"old"}), selfSign(renewed, []string{"the-renewed-one"})))
	c, err := LoadCertificate(dir.Path(ownCertificate), dir.Path(ownKey), slog.New(slog.NewTextHandler(log, nil)))
	st.Must(t, err)

	st.Must(t, os.Rename(renewed.Path(ownCertificate), dir.Path(ownCertificate)))
	st.Must(t, errors.Join(leafOf(t, c).VerifyHostname("old"), leafOf(t, c).VerifyHostname("old")))
	if strings.Count(log.String(), "keeping the previous") != 1 {
		t.Errorf("with a key that does not match, it logged %s", log)
	}
	st.Must(t, os.Rename(renewed.Path(ownKey), dir.Path(ownKey)))
	st.Must(t, leafOf(t, c).VerifyHostname("the-renewed-one"))
}
