package msdpdyang_test

import (
	"strings"
	"testing"
)

// pyang refuses "deviate add { config ... }", since to it every node has that
// property, and libyang 2.1 refuses "deviate replace" unless the node spells it
// out. RFC 7950 section 7.20.3.2 gives an extension in a deviate no meaning.
func TestDeviationsSuitBothCompilers(t *testing.T) {
	deviates := 0
	for _, m := range load(t, "").Modules {
		for _, deviation := range parse(t, m.Text).subs {
			for _, deviate := range deviation.subs {
				if !deviate.is("deviate") {
					continue
				}
				deviates++
				for _, property := range deviate.subs {
					if property.is("config") || strings.Contains(property.keyword, ":") {
						t.Errorf("%s: %s has %s in deviate %s", m.Name, deviation.arg, property.keyword, deviate.arg)
					}
				}
			}
		}
	}
	if deviates == 0 {
		t.Error("found no deviate statement")
	}
}
