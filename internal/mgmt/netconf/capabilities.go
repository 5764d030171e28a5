package netconf

import (
	"strings"

	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/model/schema"
)

const (
	base10     = "urn:ietf:params:netconf:base:1.0"
	base11     = "urn:ietf:params:netconf:base:1.1"
	capability = "urn:ietf:params:netconf:capability:"
)

// capabilities returns what the server's hello announces. Where a capability has a
// version 1.1, its version 1.0 is listed too, since older clients look only for that.
func capabilities(store *datastore.Store) []string {
	library := "?revision=" + store.Schema().Module("ietf-yang-library").Revision
	list := []string{
		base10,
		base11,
		capability + "writable-running:1.0",
		capability + "candidate:1.0",
		capability + "confirmed-commit:1.0",
		capability + "confirmed-commit:1.1",
		capability + "rollback-on-error:1.0",
		capability + "validate:1.0",
		capability + "validate:1.1",
		capability + "xpath:1.0",
		capability + "with-defaults:1.0?basic-mode=explicit&also-supported=report-all,report-all-tagged,trim",
		capability + "with-operational-defaults:1.0",
		capability + "notification:1.0",
		capability + "interleave:1.0",
		capability + "yang-library:1.0" + library + "&module-set-id=" + store.ContentID(),
		capability + "yang-library:1.1" + library + "&content-id=" + store.ContentID(),
	}
	for _, m := range store.Schema().Modules {
		// Modules in YANG 1.1 are announced only in the YANG library (RFC 7950 section 5.6.4).
		if m.YANGVersion == "1" {
			list = append(list, moduleCapability(m))
		}
	}
	return list
}

// moduleCapability returns the URI that announces a YANG 1.0 module (RFC 6020 section
// 5.6.4).
func moduleCapability(m *schema.Module) string {
	uri := m.Namespace + "?module=" + m.Name
	add := func(parameter string, values ...string) {
		if text := strings.Join(values, ","); text != "" {
			uri += "&" + parameter + "=" + text
		}
	}
	var deviations []string
	for _, d := range m.Deviations {
		deviations = append(deviations, d.Name)
	}
	add("revision", m.Revision)
	add("features", m.Features...)
	add("deviations", deviations...)
	return uri
}
