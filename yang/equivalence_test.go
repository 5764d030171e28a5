package yang_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"msdpd/internal/model/schema"
	"msdpd/internal/testenv"
	"msdpd/yang"
)

func TestBuiltInModulesEqualPublishedOnes(t *testing.T) {
	own, published := sources(t, ""), sources(t, testenv.Published(t, "yang"))
	for i, source := range own {
		// The IETF has published no modules for RFC 5277.
		if name := nameOf(t, source); !strings.HasPrefix(name, "msdpd") && !strings.Contains(source.Text, `reference "RFC 5277"`) &&
			source.Text == published[i].Text {
			t.Errorf("%s was not replaced, so it would be compared with itself", name)
		}
	}
	if diff := cmp.Diff(describe(t, published), describe(t, own)); diff != "" {
		t.Errorf("effective schema (-published +built-in):\n%s", diff)
	}
	// What the deviations remove is served by get-schema all the same.
	if diff := cmp.Diff(describe(t, standard(t, published)), describe(t, standard(t, own))); diff != "" {
		t.Errorf("without msdpd's modules (-published +built-in):\n%s", diff)
	}
}

func TestComparisonSeesEveryKindOfChange(t *testing.T) {
	own := standard(t, sources(t, ""))
	want := describe(t, own)
	for _, change := range []struct{ module, from, to string }{
		{"ietf-msdp", "leaf mesh-group", "leaf mesh"},
		{"ietf-msdp", "default 75", "default 90"},
		{"ietf-msdp", `"3..65535"`, `"2..65535"`},
		{"ietf-msdp", ". < ../", ". <= ../"},
		{"ietf-msdp", "Only the md5", "Just the md5"},
		{"ietf-msdp", "-or-self(rt:type", "(rt:type"},
		{"ietf-msdp", `"group source-addr"`, `"source-addr group"`},
		{"ietf-msdp", "enum listen; enum connecting;", "enum connecting; enum listen;"},
		{"ietf-msdp", "type boolean; config false;", "type boolean;"},
		{"ietf-msdp", "presence ", "description "},
		{"ietf-msdp", "case password", "case secret"},
		{"ietf-msdp", "/acl:acl/acl:name", "/acl:acl/acl:aces/acl:ace/acl:name"},
		{"ietf-msdp", "yang:ietf-msdp", "yang:msdp"},
		{"ietf-inet-types", "as-number { type uint32", "as-number { type uint16"},
		{"ietf-routing-types", "2[4-9]", "2[3-9]"},
		{"ietf-routing", "min-elements 1;", ""},
		{"ietf-ip", `"address/subnet" { mandatory true`, `"address/subnet" { mandatory false`},
		{"ietf-interfaces", "mandatory true;", ""},
		{"ietf-key-chain", "nacm:default-deny-all;", ""},
		{"ietf-key-chain", `default "infinite";`, ""},
		{"ietf-access-control-list", "ordered-by user;", ""},
		{"iana-if-type", "gpon { base iana-interface-type", "gpon { base other"},
	} {
		changed := slices.Clone(own)
		i := slices.IndexFunc(own, func(s schema.Source) bool { return strings.HasPrefix(s.Text, "module "+change.module+" ") })
		changed[i].Text = strings.Replace(own[i].Text, change.from, change.to, 1)
		if maps.Equal(want, describe(t, changed)) {
			t.Errorf("%s: changing %q to %q went unseen", change.module, change.from, change.to)
		}
	}
}

func sources(t *testing.T, dir string) []schema.Source {
	t.Helper()
	all, err := yang.Sources(dir)
	if err != nil {
		t.Fatal(err)
	}
	return all
}

func nameOf(t *testing.T, source schema.Source) string {
	t.Helper()
	header, err := schema.Identify(source.Text)
	if err != nil {
		t.Fatal(err)
	}
	return header.Name
}

// standard leaves out msdpd's own modules.
func standard(t *testing.T, all []schema.Source) []schema.Source {
	return slices.DeleteFunc(slices.Clone(all), func(s schema.Source) bool { return strings.HasPrefix(nameOf(t, s), "msdpd") })
}

// describe compiles sources and spells out each module, identity and node.
func describe(t *testing.T, sources []schema.Source) map[string]string {
	t.Helper()
	s, err := schema.Compile(sources)
	if err != nil {
		t.Fatal(err)
	}
	facts := map[string]string{"/": describeChoices(s.Root.Choices)}
	for _, m := range s.Modules {
		if m.Implemented {
			facts[m.Name] = fmt.Sprintln(m.Namespace, m.Prefix, m.Revision, m.YANGVersion, m.Features)
			for _, id := range m.Identities {
				facts[id.String()] = fmt.Sprint(id.Bases)
			}
		}
	}
	for n := range s.Root.Descendants() {
		facts[n.Path()] = describeNode(n)
	}
	return facts
}

func describeNode(n *schema.Node) string {
	return fmt.Sprintf("kind=%d index=%d config=%t mandatory=%t presence=%t user-ordered=%t elements=%d..%d "+
		"keys=%s unique=%s type=%s defaults=%q musts=%q whens=%q choices=%s extensions=%v",
		n.Kind, n.Index, n.Config, n.Mandatory, n.Presence, n.OrderedByUser, n.MinElements, n.MaxElements,
		paths(n.Keys), each(n.Unique, paths), describeType(n.Type),
		each(n.Defaults, func(v schema.Value) string { return v.Text }),
		each(n.Musts, func(m schema.Must) string { return fmt.Sprintln(describeExpr(m.Expr), m.ErrorMessage, m.ErrorAppTag) }),
		each(n.Whens, describeWhen), describeChoices(n.Choices), n.Extensions)
}

func describeType(t *schema.Type) string {
	if t == nil {
		return ""
	}
	text := fmt.Sprintln(t.Name, t.Base, t.Enums, t.Bases, t.FractionDigits, t.RequireInstance, t.XPath,
		each(t.Members, describeType),
		each(t.Patterns, func(p schema.Pattern) string { return fmt.Sprintln(p.Text, p.Invert, p.Restriction) }))
	if t.Range != nil {
		text += fmt.Sprintln(t.Range.Text, t.Range.Restriction)
	}
	if t.Leafref != nil {
		text += fmt.Sprintln(describeExpr(t.Leafref.Path), t.Leafref.Target.Path())
	}
	return text
}

// describeChoices skips an optional choice whose cases all lack their features.
func describeChoices(choices []*schema.Choice) (text string) {
	for _, c := range choices {
		if len(c.Cases) > 0 || c.Mandatory {
			text += fmt.Sprintln(c.Name, c.Mandatory, c.Config, each(c.Whens, describeWhen), each(c.Cases, func(k *schema.Case) string {
				return fmt.Sprintln(k.Name, k == c.Default, paths(k.Nodes), describeChoices(k.Choices))
			}))
		}
	}
	return text
}

func describeWhen(w schema.When) string { return fmt.Sprintln(describeExpr(w.Expr), w.OnParent) }

// describeExpr ignores layout, and adds what the prefixes in use stand for.
func describeExpr(e schema.Expr) string {
	text := strings.Join(strings.Fields(e.Text), "")
	for _, prefix := range slices.Sorted(maps.Keys(e.Source.Prefixes)) {
		if strings.Contains(e.Text, prefix+":") {
			text += " " + prefix + "=" + e.Source.Prefixes[prefix].Name
		}
	}
	return text + " in " + e.Default.Name
}

func paths(nodes []*schema.Node) string { return fmt.Sprint(each(nodes, (*schema.Node).Path)) }

func each[T any](items []T, describe func(T) string) []string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = describe(item)
	}
	return texts
}
