package msdpdyang_test

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"msdpd/internal/model/schema"
	"msdpd/internal/test/testenv"
	msdpdyang "msdpd/yang/msdpd"
)

func TestBuiltInModulesEqualPublishedOnes(t *testing.T) {
	own, published := sources(t, ""), publishedSources(t)
	if diff := cmp.Diff(describe(t, published), describe(t, own)); diff != "" {
		t.Errorf("effective schema (-published +built-in):\n%s", diff)
	}
	// What the deviations remove is served by get-schema all the same.
	own, published = standard(t, own), standard(t, published)
	if diff := cmp.Diff(describe(t, published), describe(t, own)); diff != "" {
		t.Errorf("without msdpd's modules (-published +built-in):\n%s", diff)
	}
	if diff := cmp.Diff(describe(t, everything(published)), describe(t, everything(own))); diff != "" {
		t.Errorf("with every module and feature (-published +built-in):\n%s", diff)
	}
}

func TestBuiltInModulesStateWhatPublishedOnesDo(t *testing.T) {
	own, published := standard(t, sources(t, "")), standard(t, publishedSources(t))
	for _, source := range published[len(own):] {
		t.Errorf("the published modules import %s, which is not built in", nameOf(t, source))
	}
	for i, source := range own {
		name := nameOf(t, source)
		// The IETF has published no modules for RFC 5277.
		if source.Text == published[i].Text && name != "notifications" && name != "nc-notifications" {
			t.Errorf("%s was not replaced, so it would be compared with itself", name)
		}
		if diff := cmp.Diff(canonical(t, published[i].Text), canonical(t, source.Text)); diff != "" {
			t.Errorf("%s (-published +built-in):\n%s", name, diff)
		}
	}
}

// ownErrorMessages are the project's words for the error messages of the standard modules, in their order.
var ownErrorMessages = map[string][]string{
	"ietf-msdp": {
		"MSDP sessions are signed with md5, and with nothing else.",
		"Choose an interface that has IPv4 enabled.",
		"Choose an interface that has IPv4 enabled.",
		"Make the keepalive interval smaller than the hold-time interval.",
	},
	"ietf-packet-fields": {"A range of ports cannot end before it starts."},
}

var errorMessage = regexp.MustCompile(`error-message\s+"[^"]*"(\s*\+\s*"[^"]*")*;`)

// publishedSources returns the published modules with ownErrorMessages in place of theirs.
// So the comparisons still require each message, in its place and with an exact text.
func publishedSources(t *testing.T) []schema.Source {
	t.Helper()
	all := sources(t, testenv.Published(t, "yang"))
	for i, source := range all {
		name := nameOf(t, source)
		own, isReworded := ownErrorMessages[name]
		if !isReworded {
			continue
		}
		if n := len(errorMessage.FindAllString(source.Text, -1)); n != len(own) {
			t.Fatalf("%s has %d error messages, not %d", name, n, len(own))
		}
		all[i].Text = errorMessage.ReplaceAllStringFunc(source.Text, func(string) string {
			message := own[0]
			own = own[1:]
			return fmt.Sprintf("error-message %q;", message)
		})
	}
	return all
}

// everything implements every module with every feature, as some other device may.
func everything(all []schema.Source) []schema.Source {
	all = slices.Clone(all)
	for i := range all {
		all[i].Implemented, all[i].Features = true, []string{"*"}
	}
	return all
}

// change is a replacement in the text of a module.
type change struct{ module, from, to string }

// apply returns the modules with the change made, and the index of the changed one.
func (c change) apply(t *testing.T, all []schema.Source) ([]schema.Source, int) {
	t.Helper()
	i := slices.IndexFunc(all, func(s schema.Source) bool { return strings.HasPrefix(s.Text, "module "+c.module+" ") })
	if i < 0 || !strings.Contains(all[i].Text, c.from) {
		t.Fatalf("%s does not contain %q", c.module, c.from)
	}
	changed := slices.Clone(all)
	changed[i].Text = strings.Replace(all[i].Text, c.from, c.to, 1)
	return changed, i
}

func TestComparisonSeesEveryKindOfChange(t *testing.T) {
	inAnnouncedSchema := []change{
		{"ietf-msdp", "leaf mesh-group", "leaf mesh"},
		{"ietf-msdp", "default 75", "default 90"},
		{"ietf-msdp", `"3..65535"`, `"2..65535"`},
		{"ietf-msdp", ". < ../", ". <= ../"},
		{"ietf-msdp", "signed with md5", "signed by md5"},
		{"ietf-msdp", "-or-self(rt:type", "(rt:type"},
		{"ietf-msdp", `"group source-addr"`, `"source-addr group"`},
		{"ietf-msdp", "enum listen; enum connecting;", "enum connecting; enum listen;"},
		{"ietf-msdp", "type boolean; config false;", "type boolean;"},
		{"ietf-msdp", "presence ", "description "},
		{"ietf-msdp", "case password", "case secret"},
		{"ietf-msdp", "/acl:acl/acl:name", "/acl:acl/acl:aces/acl:ace/acl:name"},
		{"ietf-msdp", "yang:ietf-msdp", "yang:msdp"},
		{"ietf-inet-types", "as-number { type uint32", "as-number { type uint16"},
		{"ietf-routing-types", "(2[4-9])", "(2[3-9])"},
		{"ietf-routing", "min-elements 1;", ""},
		{"ietf-ip", "choice subnet {\n          mandatory true;", "choice subnet {"},
		{"ietf-interfaces", "mandatory true;", ""},
		{"ietf-key-chain", "nacm:default-deny-all;", ""},
		{"ietf-key-chain", `default "infinite";`, ""},
		{"ietf-access-control-list", "ordered-by user;", ""},
		{"iana-if-type", "gpon { base iana-interface-type", "gpon { base other"},
	}
	behindOtherFeatures := []change{
		{"ietf-ip", "default 604800", "default 604801"},
		{"ietf-interfaces", "leaf if-index", "leaf index"},
		{"ietf-key-chain", "identity cleartext", "identity plain"},
		{"ietf-access-control-list", "base eth-acl-type; base ipv6-acl-type;", "base eth-acl-type;"},
		{"ietf-subscribed-notifications", "value 4;", "value 5;"},
		{"ietf-packet-fields", "position 8", "position 9"},
		{"ietf-ethertypes", "value 2054", "value 2055"},
		{"ietf-network-instance", "default true", "default false"},
		{"ietf-yang-schema-mount", `"module label"`, `"label module"`},
	}
	inStatementsAlone := []change{
		{"ietf-yang-types", "typedef uuid", "typedef guid"},
		{"ietf-yang-types", "{1,127}", "{1,128}"},
		{"ietf-routing-types", `units "milliseconds";`, ""},
		{"ietf-routing-types", "percentage { type", "percentage { default 0; type"},
		{"ietf-routing-types", "type mpls-label-special-purpose; type mpls-label-general-use;",
			"type mpls-label-general-use; type mpls-label-special-purpose;"},
		{"ietf-routing-types", "enum broadcast; enum non-broadcast-multiaccess;", "enum non-broadcast-multiaccess; enum broadcast;"},
		{"ietf-routing-types", "grouping vpn-route-targets", "grouping targets"},
		{"ietf-routing-types", "leaf ttl { type uint8; }", ""},
		{"ietf-routing-types", "identity gal-label", "identity gal"},
		{"ietf-routing", "leaf index { type string;", "leaf index { type uint8;"},
		{"ietf-routing", "status obsolete;", "status deprecated;"},
		{"ietf-routing", "revision 2016-11-04", "revision 2016-11-05"},
		{"ietf-yang-library", "grouping schema-leaf {\n      status deprecated;", "grouping schema-leaf {"},
		{"ietf-key-chain", `cleartext { if-feature "cleartext";`, `cleartext { if-feature "aes-key-wrap";`},
		{"ietf-interfaces", `if-feature "if-mib";`, `if-feature "arbitrary-names";`},
		{"ietf-interfaces", "feature arbitrary-names;", ""},
		{"ietf-access-control-list", `"match-on-eth and match-on-ipv6"`, `"match-on-eth or match-on-ipv6"`},
		{"ietf-yang-metadata", "argument name;", "argument label;"},
		{"ietf-restconf", "yin-element true;", ""},
		{"ietf-network-instance", `mount-point "vv-root"`, `mount-point "root"`},
		{"ietf-yang-patch", "rc:yang-data yang-patch { uses yang-patch; }", ""},
		{"ietf-yang-patch", "= 'before'", "= 'be fore'"},
		{"ietf-packet-fields", "import ietf-ethertypes { prefix eth; }", ""},
		{"ietf-packet-fields", "prefix packet-fields;", "prefix pf;"},
		{"ietf-netconf", "anyxml config;", "anydata config;"},
		{"ietf-msdp", "uses peer-config-attributes;\n          uses peer-state-attributes;",
			"uses peer-state-attributes; uses peer-config-attributes;"},
	}

	own := standard(t, sources(t, ""))
	compiled := func(t *testing.T, all []schema.Source, changes []change) {
		t.Helper()
		want := describe(t, all)
		for _, c := range changes {
			changed, _ := c.apply(t, all)
			if maps.Equal(want, describe(t, changed)) {
				t.Errorf("%q went unseen", c)
			}
		}
	}
	t.Run("announced features", func(t *testing.T) { compiled(t, own, inAnnouncedSchema) })
	t.Run("every feature", func(t *testing.T) { compiled(t, everything(own), behindOtherFeatures) })
	t.Run("statements", func(t *testing.T) {
		for _, c := range slices.Concat(inAnnouncedSchema, behindOtherFeatures, inStatementsAlone) {
			changed, i := c.apply(t, own)
			if slices.Equal(canonical(t, own[i].Text), canonical(t, changed[i].Text)) {
				t.Errorf("%q went unseen", c)
			}
		}
	})
}

func sources(t *testing.T, dir string) []schema.Source {
	t.Helper()
	all, err := msdpdyang.Modules.Sources(dir)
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
