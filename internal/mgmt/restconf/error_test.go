package restconf

import (
	"strings"
	"testing"

	st "msdpd/internal/mgmt/datastore/storetest"
	"msdpd/internal/model/tree"
	"msdpd/internal/test/lab"
)

// The rows of RFC 8040 section 7, for errors with and without a path.
func TestStatusOfEachTag(t *testing.T) {
	path := tree.Path{{Schema: st.Schema(t).Root.Find("site")}}
	for status, tags := range map[int][]tree.Tag{
		400: {
			tree.InvalidValue, tree.MissingAttribute, tree.BadAttribute, tree.UnknownAttribute, tree.MissingElement,
			tree.BadElement, tree.UnknownElement, tree.UnknownNamespace, tree.MalformedMessage,
		},
		403: {tree.AccessDenied},
		409: {tree.InUse, tree.LockDenied, tree.ResourceDenied, tree.DataExists, tree.DataMissing},
		413: {tree.TooBig},
		500: {tree.RollbackFailed},
		501: {tree.OperationNotSupported},
	} {
		for _, tag := range tags {
			lab.Equal(t, string(tag), statusOf(&tree.Error{Tag: tag}), status)
			lab.Equal(t, string(tag)+" with a path", statusOf(&tree.Error{Tag: tag, Path: path}), status)
		}
	}
	lab.Equal(t, "a failure", statusOf(&tree.Error{Tag: tree.OperationFailed}), 500)
	lab.Equal(t, "a constraint", statusOf(&tree.Error{Tag: tree.OperationFailed, Path: path}), 412)
	lab.Equal(t, "a constraint of the root", statusOf(&tree.Error{Tag: tree.OperationFailed, AppTag: "must-violation"}), 412)
}

func TestAllOfAnErrorIsSent(t *testing.T) {
	model := st.Schema(t)
	path := tree.Path{{Schema: model.Root.Find("site")}}
	fault := &tree.Error{Tag: tree.OperationFailed, AppTag: "some-tag", Path: path, Message: "no", Info: []tree.Info{
		{Name: "bad-namespace"},
		{Name: "bad-element", Value: "a"},
		{Name: "bad-element", Value: "b"},
		{Name: "missing-choice", Value: "method", YANG: true},
		{Name: "non-unique", Path: path, YANG: true},
	}}
	const netconf, yang = ` xmlns="urn:ietf:params:xml:ns:netconf:base:1.0">`, ` xmlns="urn:ietf:params:xml:ns:yang:1"`
	for e, parts := range map[*encoding][]string{
		inJSON: {
			`"error-app-tag":"some-tag"`, `"error-path":"/example-site:site"`, `"ietf-netconf:bad-namespace":""`,
			`"ietf-netconf:bad-element":["a","b"]`, `"yang:missing-choice":"method"`, `"yang:non-unique":["/example-site:site"]`,
		},
		inXML: {
			"<error-app-tag>some-tag<", `<error-path xmlns:site="urn:example:site">/site:site<`, "<bad-namespace" + netconf + "<",
			"<bad-element" + netconf + "a<", "<bad-element" + netconf + "b<", "<missing-choice" + yang + ">method<",
			"<non-unique" + yang + ` xmlns:site="urn:example:site">/site:site<`,
		},
	} {
		var text strings.Builder
		lab.Must(t, e.errors(&text, tree.Errors{fault}))
		lab.Mentions(t, reply{text: text.String}.compact(), parts...)
	}
}

func TestDetailsOfARefusalReachTheClient(t *testing.T) {
	f := start(t, st.Site(hostA))
	for _, accept := range []string{asXML, "Accept: " + inJSON.mediaType} {
		f.do("PATCH "+site+"/host=a", `{"host":[{"port":13}]}`, accept).want(412, "operation-failed", "must-violation", "error-path", "port")
		f.do("PATCH "+site, `{"site":{"head":"z"}}`, accept).want(409, "data-missing", "instance-required", "error-path")
		f.do("PATCH "+site, `{"site":{"odd":1}}`, accept).want(400, "unknown-element", "error-info", "bad-element")
		f.do("POST "+site+"/host=a/reboot", `{"input":{"odd":1}}`, accept).want(400, "unknown-element", "bad-element")
		f.do("GET "+site+"/odd", accept).want(404, "invalid-value", "error-path")
	}
	patch := f.do("PATCH "+site, "{}", "Content-Type: application/yang-patch+json").want(415)
	lab.Mentions(t, patch.Header.Get("Accept-Patch"), inJSON.mediaType, inXML.mediaType)
}
