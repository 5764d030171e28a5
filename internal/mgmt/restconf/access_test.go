package restconf

import (
	"net/http"
	"strings"
	"testing"
	"time"

	st "msdpd/internal/mgmt/datastore/storetest"
	"msdpd/internal/test/lab"
)

func TestLogin(t *testing.T) {
	t.Parallel()
	f := start(t, example)
	for _, path := range []string{"/restconf", site, "/yang/ietf-origin", "/streams/NETCONF/xml", "/nothing"} {
		lab.Mentions(t, f.as("").do("GET "+path).want(401, "access-denied").Header.Get("WWW-Authenticate"), "Basic ")
	}
	st.Must(t, users.Add(account("ann")))
	ann := f.as("ann")
	ann.do("GET " + site).want(200)
	st.Must(t, users.Remove("ann"))
	began := time.Now()
	ann.do("GET "+site).want(401, "login failed") // on the same connection
	if took := time.Since(began); took < time.Second {
		t.Errorf("the refusal took only %v", took)
	}
	lab.Mentions(t, f.log(), `msg="login failed" user=ann source=127.0.0.1`)
}

func TestRequestsAreNoSessions(t *testing.T) {
	f := start(t, example)
	f.do("DELETE " + site + "/motto").want(204)
	f.do("GET " + data + "/netconf-state?fields=sessions/session/username;statistics/in-sessions").
		is(`{"ietf-netconf-monitoring:netconf-state":{"sessions":{"session":[{"session-id":1,"username":"root"}]},"statistics":{"in-sessions":1}}}`)
	lab.Mentions(t, f.log(), "msg=commit user=admin session=0 source=127.0.0.1")
	lab.Equal(t, "sessions in the log", strings.Count(f.log(), "session started"), 1)
}

func TestOtherOriginsChangeNothing(t *testing.T) {
	f := start(t, example)
	f.do("POST "+site+"/host=a/reboot", "Sec-Fetch-Site: cross-site").want(403, "another origin")
	f.do("POST "+site+"/host=a/reboot", "Origin: https://elsewhere.example").want(403, "another origin")
	lab.Equal(t, "invoked", f.backend.invoked.Load(), nil)
}

func TestAccessRulesForData(t *testing.T) {
	f := start(t, example+st.NACM("", "deny * /site/host[name='b']", "deny * /site/host[name='c']", "deny read /site/audit", "permit update /site/host"))
	joe := f.as("joe")
	joe.do("GET " + site + "/host").is(`{"example-site:host":[{"name":"a","port":22}]}`)
	for _, hidden := range []string{site + "/host=b", site + "/host=b/login", site + "/audit", site + "/host=a/login/password", data + "/nacm"} {
		joe.do("GET " + hidden).want(404)
	}
	joe.do("PUT "+site+"/motto", `{"motto":"m"}`).want(403, "access-denied")
	joe.do("DELETE " + site + "/host=a").want(403)
	joe.do("POST " + site + "/host=a/reboot").want(403)

	// Nothing tells a hidden entry from one that is not there.
	for _, verb := range []string{"GET", "PUT", "PATCH", "DELETE"} {
		var replies [2]string
		for i, name := range []string{"b", "c"} {
			rest := map[string]string{"PUT": `{"host":{"port":1}}`, "PATCH": `{"host":{"port":1}}`, "GET": "X: y", "DELETE": "X: y"}[verb]
			r := joe.do(verb+" "+site+"/host="+name, rest)
			replies[i] = r.Status + strings.ReplaceAll(r.compact(), "'"+name+"'", "")
		}
		lab.Equal(t, verb, replies[0], replies[1])
	}

	// A secret has no part in the tag, and survives a replace by one who cannot see it.
	tag := joe.do("GET " + site + "/host=a").Header.Get("ETag")
	f.do("PUT "+site+"/host=a/login/password", `{"password":"another"}`).want(204)
	joe.do("PUT "+site+"/host=a", `{"host":[{"name":"a","port":23}]}`, "If-Match: "+tag).want(204)
	f.do("GET " + site + "/host=a").is(`{"example-site:host":[{"name":"a","port":23,"login":{"password":"another"}}]}`)
}

func TestAccessRulesForOperations(t *testing.T) {
	requests := map[string][]string{
		"get":                 {"GET " + site},
		"get-config":          {"GET " + site + "?content=config"},
		"get-data":            {"HEAD " + ds + "running"},
		"edit-config":         {"PATCH " + data, "{}"},
		"copy-config":         {"PUT " + data, `{"site":{"motto":"m"}}`},
		"edit-data":           {"DELETE " + ds + "running/site/audit"},
		"commit":              {"POST /restconf/operations/ietf-netconf:commit"},
		"get-schema":          {"GET /yang/ietf-origin"},
		"create-subscription": {"HEAD /streams/NETCONF/xml"},
	}
	for denied := range requests {
		joe := start(t, st.NACM("<write-default>permit</write-default>", "deny exec rpc-name="+denied)).as("joe")
		for operation, request := range requests {
			r := joe.do(request[0], request[1:]...)
			if operation == denied {
				r.want(403)
			} else if text := r.text(); r.StatusCode > http.StatusNoContent {
				t.Errorf("with %s denied, %s: %s %s", denied, request[0], r.Status, text)
			}
		}
	}
}
