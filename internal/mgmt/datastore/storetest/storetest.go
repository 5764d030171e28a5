// Package storetest gives the tests of the management side a small model to
// work on, and short ways to write its data.
package storetest

import (
	_ "embed"
	"strings"
	"sync"
	"testing"
	"testing/fstest"

	"msdpd/internal/model/codec"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/xmldoc"
	"msdpd/yang"
)

//go:embed example-site.yang
var siteModule string

var withSite = sync.OnceValues(func() (*schema.Schema, error) { return Compile(siteModule) })

// Compile returns the schema of the management modules and one more. It also
// implements the standard modules that are named.
func Compile(module string, standard ...string) (*schema.Schema, error) {
	header, err := schema.Identify(module)
	if err != nil {
		return nil, err
	}
	files := fstest.MapFS{header.Name + "@" + header.Revision + ".yang": {Data: []byte(module)}}
	set := yang.Set{Files: files, Implements: map[string][]string{header.Name: nil}}
	for _, name := range standard {
		set.Implements[name] = nil
	}
	return set.Load("")
}

// Schema returns the schema of the management modules and example-site.
func Schema(t testing.TB) *schema.Schema {
	t.Helper()
	s, err := withSite()
	Must(t, err)
	return s
}

// Must ends the test if there is an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// XML parses elements, and returns one that holds them.
func XML(t testing.TB, text string) *xmldoc.Element {
	t.Helper()
	top, err := xmldoc.Parse([]byte("<top>" + text + "</top>"))
	Must(t, err)
	return top
}

// Edit reads an edit from XML, which needs no namespaces.
func Edit(t testing.TB, text string) *tree.Edit {
	t.Helper()
	edit, err := codec.DecodeXML(XML(t, text), Schema(t).Root, nil, codec.Changes)
	Must(t, err)
	return edit
}

// Data reads configuration or state from XML, which needs no namespaces.
func Data(t testing.TB, text string) *tree.Node {
	t.Helper()
	edit, err := codec.DecodeXML(XML(t, text), Schema(t).Root, nil, codec.Data)
	Must(t, err)
	root, err := edit.Tree()
	Must(t, err)
	return root
}

// Site wraps XML in the top-level container of example-site.
func Site(content string) string { return "<site>" + content + "</site>" }

// Text returns data as XML, without the namespace of example-site.
func Text(t testing.TB, n *tree.Node) string {
	t.Helper()
	var text strings.Builder
	Must(t, codec.EncodeXML(&text, n, codec.Options{}))
	return strings.ReplaceAll(text.String(), ` xmlns="urn:example:site"`, "")
}

// NACM returns access rules for the user joe. Each is "ACTION OPERATIONS" with
// commas between the operations, then optionally a path or LEAF=VALUE.
func NACM(settings string, rules ...string) string {
	text := "<nacm>" + settings + "<groups><group><name>staff</name><user-name>joe</user-name></group></groups>" +
		"<rule-list><name>staff</name><group>staff</group>"
	for i, rule := range rules {
		fields := strings.Fields(rule)
		text += "<rule><name>" + string(rune('a'+i)) + "</name><action>" + fields[0] + "</action>" +
			"<access-operations>" + strings.ReplaceAll(fields[1], ",", " ") + "</access-operations>"
		for _, field := range fields[2:] {
			leaf, value := "path", field
			if field[0] != '/' {
				leaf, value, _ = strings.Cut(field, "=")
			}
			text += "<" + leaf + ">" + value + "</" + leaf + ">"
		}
		text += "</rule>"
	}
	return text + "</rule-list></nacm>"
}

// Tag returns the tag of the first refusal in err, or "" if err is nil.
func Tag(err error) tree.Tag {
	if err == nil {
		return ""
	}
	return tree.ErrorsOf(err)[0].Tag
}

// Mentions fails the test unless err is an error whose text has all the parts.
func Mentions(t testing.TB, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Fatalf("got error %v, want one that mentions %q", err, part)
		}
	}
}
