package e2e

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
)

// managed is a daemon that can be configured by every way in.
type managed struct {
	*lab.Daemon
	t         *testing.T
	file      string // its --config
	reloads   int
	https     *http.Client
	sessions  map[string]*lab.NETCONF
	operators map[string]operator
}

// newManaged starts a daemon with a configuration. The users have no special rights.
func newManaged(t *testing.T, h *lab.Host, config string, users ...string) *managed {
	m := &managed{t: t, file: lab.File(t, "msdpd.conf", x("config", config))}
	m.Daemon = h.StartDaemon("--config", m.file, "--restconf-listen", "127.0.0.1:0")
	m.sessions = map[string]*lab.NETCONF{lab.Admin: m.NETCONF}
	m.operators = map[string]operator{lab.Admin: localOperator(t, m.Daemon)}
	for _, user := range users {
		m.AddUser(user, lab.AdminPassword)
		session, err := m.Login(user, lab.UserKey())
		lab.Must(t, err)
		m.sessions[user] = session
		m.operators[user] = sshOperator(t, m.Daemon, user)
	}

	certificate, err := os.ReadFile(filepath.Join(m.StateDir, "restconf_cert.pem"))
	lab.Must(t, err)
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM(certificate)
	m.https = &http.Client{Timeout: lab.Patience, Transport: &http.Transport{TLSClientConfig: &tls.Config{RootCAs: roots}}}
	t.Cleanup(m.https.CloseIdleConnections)
	return m
}

// way is one way to send configuration. It returns the refusal, if there is one.
type way struct {
	name string
	send func(m *managed, user, config string) error
}

// The ways by what they do with the configuration that they send.
var (
	// editing ones merge it, and obey its operation attributes.
	editing = []way{
		{"edit-config", func(m *managed, user, config string) error {
			return m.netconf(user, client.EditConfig(client.Running, config))
		}},
		{"edit-data", func(m *managed, user, config string) error {
			return m.netconf(user, editData("merge", config))
		}},
		{"edit of the candidate", func(m *managed, user, config string) error {
			return m.commit(user, client.EditConfig(client.Candidate, config))
		}},
	}
	merging = []way{
		{"RESTCONF PATCH", func(m *managed, user, config string) error {
			return m.restconf(user, http.MethodPatch, "", restconfData(config))
		}},
		{"msdpctl config load --merge", func(m *managed, user, config string) error {
			return m.msdpctl(user, "config load --merge -", config)
		}},
	}
	// replacing ones make it the whole of running.
	replacing = []way{
		{"copy-config", func(m *managed, user, config string) error {
			return m.netconf(user, client.CopyConfig(client.Running, config))
		}},
		{"edit-data that replaces", func(m *managed, user, config string) error {
			return m.netconf(user, editData("replace", config))
		}},
		{"copy to the candidate", func(m *managed, user, config string) error {
			return m.commit(user, client.CopyConfig(client.Candidate, config))
		}},
		{"RESTCONF PUT", func(m *managed, user, config string) error {
			return m.restconf(user, http.MethodPut, "", restconfData(config))
		}},
		{"msdpctl config load", func(m *managed, user, config string) error {
			return m.msdpctl(user, "config load -", config)
		}},
	}
	// reloading replaces too, but has no user.
	reloading = way{"reload", func(m *managed, _, config string) error { return m.reload(config) }}
)

func editData(defaultOperation, config string) string {
	return lab.Top("ietf-netconf-nmda", `edit-data xmlns:nc="urn:ietf:params:xml:ns:netconf:base:1.0"`,
		x("datastore", "running"), x("default-operation", defaultOperation), x("config", config))
}

func restconfData(config string) string { return lab.Top("ietf-restconf", "data", config) }

func (m *managed) netconf(user, operation string) error {
	m.t.Helper()
	_, err := m.sessions[user].Try(operation)
	if _, isRefusal := errors.AsType[*client.Error](err); !isRefusal {
		lab.Must(m.t, err)
	}
	return err
}

func (m *managed) commit(user, edit string) error {
	m.t.Helper()
	defer m.Call(x("discard-changes"))
	if err := m.netconf(user, edit); err != nil {
		return err
	}
	return m.netconf(user, x("commit"))
}

// restconf sends XML to a path below /restconf/data.
func (m *managed) restconf(user, method, path, body string) error {
	m.t.Helper()
	return m.restconfAt(user, method, "/restconf/data"+path, body)
}

// restconfAt sends XML to any path.
func (m *managed) restconfAt(user, method, path, body string) error {
	m.t.Helper()
	request, err := http.NewRequestWithContext(m.t.Context(), method, "https://"+m.Ready("restconf")+path, strings.NewReader(body))
	lab.Must(m.t, err)
	request.SetBasicAuth(user, lab.AdminPassword)
	request.Header.Set("Content-Type", "application/yang-data+xml")
	request.Header.Set("Accept", "application/yang-data+xml")
	response, err := m.https.Do(request)
	lab.Must(m.t, err)
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	lab.Must(m.t, err)
	if response.StatusCode < http.StatusBadRequest {
		return nil
	}
	refusal := lab.Parse(m.t, string(text)).At("error")
	return fmt.Errorf("%s: %s (%s)", response.Status, refusal.Text("error-message"), refusal.Text("error-tag"))
}

func (m *managed) msdpctl(user, words, config string) error {
	m.t.Helper()
	r := m.Host.Exec(m.operators[user].typing(x("config", config)).command(words))
	if r.Status == 0 {
		return nil
	}
	return fmt.Errorf("exit status %d: %s", r.Status, r.Stderr)
}

func (m *managed) reload(config string) error {
	m.t.Helper()
	const applied, refused = "configuration file applied", "reload refused; running is unchanged"
	// Each file has its text on a line of its own. Its errors name that, and its bytes are new.
	m.reloads++
	lab.Must(m.t, os.WriteFile(m.file, []byte(strings.Repeat("\n", m.reloads-1)+x("config", config)+"\n"), 0o600))
	place := fmt.Sprintf("%s:%d: ", m.file, m.reloads)
	appliedBefore := strings.Count(m.Log(), applied)
	m.Signal(syscall.SIGHUP)
	lab.WaitFor(m.t, "an end to the reload", true, func() bool {
		return strings.Count(m.Log(), applied) > appliedBefore || strings.Contains(m.Log(), place)
	})
	for _, line := range m.Logged(refused) {
		if text := fmt.Sprint(line["error"]); strings.HasPrefix(text, place) {
			return errors.New(text)
		}
	}
	return nil
}

// check runs msdpd check on a configuration.
func (m *managed) check(config string) error {
	m.t.Helper()
	r := msdpd(m.t, m.Host, "check", lab.File(m.t, "check.xml", x("config", config)))
	if r.Status == 0 {
		return nil
	}
	return errors.New(r.Stderr)
}

// view returns running as a user can read it.
func (m *managed) view(user string) string {
	m.t.Helper()
	return lab.Data(m.t, m.sessions[user].Reply(client.GetConfig(client.Running, "")))
}

// refuses checks that send fails for a reason that has the words, and changes nothing.
func (m *managed) refuses(what string, send func() error, words ...string) {
	m.t.Helper()
	before := m.view(lab.Admin)
	err := send()
	if err == nil {
		m.t.Fatalf("%s was accepted", what)
	}
	if missing := lab.Contains(err.Error(), words...); missing != nil {
		m.t.Errorf("%s: %v", what, missing)
	}
	lab.Equal(m.t, "running after "+what, m.view(lab.Admin), before)
}

// refusedByEach is refuses for a configuration that a user sends by each of the ways.
func (m *managed) refusedByEach(ways []way, user, config string, words ...string) {
	m.t.Helper()
	for _, w := range ways {
		m.refuses(w.name, func() error { return w.send(m, user, config) }, words...)
	}
}

// The paths of RESTCONF resources.
const (
	aclsResource  = "/ietf-access-control-list:acls"
	peersResource = "/ietf-routing:routing/control-plane-protocols/control-plane-protocol=ietf-msdp:msdp,default/ietf-msdp:msdp/peers"
)

// The paths of access rules.
const (
	aclsRule     = "/acls"
	instanceRule = "/routing/control-plane-protocols/control-plane-protocol/msdp"
	peersRule    = instanceRule + "/peers"
)

func nacm(content ...any) string { return lab.Top("ietf-netconf-acm", "nacm", content...) }

// rulesFor writes the access rules of one user, each as "ACTION OPERATION,OPERATION PATH".
func rulesFor(user string, rules ...string) string {
	return x("groups", groupOf(user)) + ruleList(user, rules...)
}

// groupOf writes a group that has one user, and that user's name.
func groupOf(user string) string { return x("group", x("name", user), x("user-name", user)) }

func ruleList(group string, rules ...string) string {
	list := x("name", group) + x("group", group)
	for i, rule := range rules {
		words := strings.Fields(rule)
		operations := strings.ReplaceAll(words[1], ",", " ")
		list += x("rule", x("name", i), x("path", words[2]), x("access-operations", operations), x("action", words[0]))
	}
	return x("rule-list", list)
}
