package e2e

import (
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"net/http"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"msdpd/internal/mgmt/netconf/client"
	"msdpd/internal/test/lab"
)

var (
	editCount = flag.Int("edits", 500, "how many edits TestRandomEdits sends")
	editSeed  = flag.Uint64("edit-seed", 1, "the seed of TestRandomEdits")
)

// Each edit either is refused and changes nothing, or gives what the model gives,
// with no difference that its user had no right to.
func TestRandomEdits(t *testing.T) {
	t.Parallel()
	g := newEditor(t)
	effective := map[string]int{} // the edits that changed something, by user and by way
	for i := range *editCount {
		user := pick(g, roles)
		r := g.request(user)
		before := g.running
		refusal := r.send()
		now := g.Config()
		g.running = factsOf(now)

		want := r.result
		if refusal != nil {
			want = before
			checkErrorInfo(t, refusal)
		}
		what := fmt.Sprintf("edit %d, by %s with %s\nbefore: %v\nrequest: %s\nrefusal: %v", i, user.name, r.way, before, r.text, refusal)
		if diff := cmp.Diff(want.byPath(), g.running.byPath()); diff != "" {
			t.Fatalf("%s\nrunning (-model +daemon):\n%s", what, diff)
		}
		if rest := restOf(now); rest != g.rest {
			t.Fatalf("%s\nthe rest of running is now %s", what, rest)
		}
		changed := differences(before, g.running)
		for _, at := range changed {
			if !user.mayChange(at, g.running) {
				t.Fatalf("%s\nthe user had no right to change %s", what, at)
			}
		}
		if len(changed) > 0 {
			effective[user.name]++
			effective[r.way]++
		}
	}
	t.Logf("edits that changed something: %v", effective)
	const writingRoles, resourceMethods = 4, 2
	lab.Equal(t, "users and ways that changed something", len(effective),
		writingRoles+resourceMethods+len(slices.Concat(editing, merging, replacing, []way{reloading})))
}

// restOf returns what no edit names.
func restOf(config lab.Node) string {
	return fmt.Sprint(config.At("nacm"), config.At("key-chains"), config.At(lab.MSDPPath+"/global"))
}

// checkErrorInfo applies RFC 6241 appendix A.
func checkErrorInfo(t *testing.T, refusal error) {
	t.Helper()
	list, _ := errors.AsType[client.Errors](refusal)
	for _, e := range list {
		if strings.HasSuffix(e.Tag, "-element") && e.Info.BadElement == "" {
			t.Errorf("no bad-element in %v", e)
		}
	}
}

// editor makes random requests for one daemon.
type editor struct {
	*managed
	*rand.Rand
	running facts
	rest    string
	frames  map[string]string // for each user, the top-level elements that no edit changes
}

func newEditor(t *testing.T) *editor {
	h := lab.Loopback(t)
	var groups, lists string
	var users []string
	for _, user := range roles[1:] {
		groups += groupOf(user.name)
		lists += ruleList(user.name, user.rules...)
		users = append(users, user.name)
	}
	frame := nacm(x("write-default", "permit"), x("groups", groups), lists) + lab.KeyChain("chain", lab.Key{ID: 1, Secret: "hunter2"})
	g := &editor{managed: newManaged(t, h, frame, users...), Rand: rand.New(rand.NewPCG(*editSeed, 0)), frames: map[string]string{}}
	for _, user := range roles {
		g.frames[user.name] = g.view(user.name)
	}
	g.Edit(g.document(nil))
	g.rest = restOf(g.Config())
	return g
}

// request is ready to send, and has what the model makes of it.
type request struct {
	way, text string
	send      func() error
	result    facts
}

func (g *editor) request(user role) request {
	by := func(w way, config string, result facts) request {
		return request{w.name, config, func() error { return w.send(g.managed, user.name, config) }, result}
	}
	byResource := func(method, target, body string, result facts) request {
		send := func() error { return g.restconf(user.name, method, resource(target), body) }
		return request{"RESTCONF " + method + " of a resource", target + " " + body, send, result}
	}
	sent := g.entry()
	entry := sent[0].path
	switch kind := g.IntN(10); {
	case kind < 3:
		return by(pick(g, slices.Concat(editing, merging)), g.document(sent), g.running.merge(sent))
	case kind < 4:
		config := regexp.MustCompile(`<(acl|peer)>`).ReplaceAllString(g.document(sent), "<$1"+replace+">")
		return by(pick(g, editing), config, g.running.replace(entry, sent, user))
	case kind < 5:
		return byResource(http.MethodPut, entry, sent.xml(""), g.running.replace(entry, sent, user))
	case kind < 6:
		target := g.target(entry)
		return byResource(http.MethodDelete, target, "", g.running.without(target))
	case kind < 7:
		target := g.target(entry)
		return by(pick(g, editing), g.document(facts{{target, deleted}}), g.running.without(target))
	}

	whole := g.wholeWith(sent, user)
	config, result := g.frames[user.name]+g.document(whole), g.running.replace("", whole, user)
	if user.name != lab.Admin {
		return by(pick(g, replacing), config, result)
	}
	r := by(pick(g, append(replacing, reloading, reloading)), config, result)
	load := r.send
	r.send = func() error {
		checked, loaded := g.check(config), load()
		if (checked == nil) != (loaded == nil) {
			g.t.Errorf("msdpd check says %v and %s says %v of %s", checked, r.way, loaded, config)
		}
		return loaded
	}
	return r
}

// wholeWith returns what the user reads, with one entry replaced or left out.
func (g *editor) wholeWith(entry facts, user role) facts {
	whole := slices.DeleteFunc(g.running.without(entry[0].path), func(f fact) bool { return !user.reads(f.path) })
	if g.IntN(4) == 0 {
		return whole
	}
	return append(whole, entry...)
}

// target returns a node to delete: one that exists if there is any, or its parent.
func (g *editor) target(fallback string) string {
	if len(g.running) == 0 {
		return fallback
	}
	at := pick(g, g.running).path
	if strings.Contains(at, "/") && g.IntN(4) == 0 {
		return path.Dir(at)
	}
	return at
}

// entry returns an access list or a peer. Few names and values make edits meet.
func (g *editor) entry() facts {
	var f facts
	sometimes := func(at string, values ...string) {
		if g.IntN(2) == 0 {
			f = append(f, fact{at, pick(g, values)})
		}
	}
	if g.IntN(2) == 0 {
		acl := "acl=" + pick(g, []string{"f", "f", "g", "h"})
		f = append(f, fact{path: acl})
		sometimes(acl+"/type", "ipv4-acl-type")
		for _, n := range g.Perm(3)[:g.IntN(4)] {
			ace := fmt.Sprint(acl, "/aces/ace=", n)
			f = append(f, fact{path: ace}, fact{ace + "/actions/forwarding", pick(g, []string{"accept", "drop"})})
			sometimes(ace+"/matches/ipv4/destination-ipv4-network", "233.252.0.1/32", "233.252.0.0/24")
		}
		return f
	}
	peer := "peer=" + g.Host.Addr(byte(1+g.IntN(2))).String()
	f = append(f, fact{path: peer})
	sometimes(peer+"/description", "one", "two")
	if g.IntN(4) == 0 {
		f = append(f, fact{peer + "/sa-filter/in", pick(g, []string{"f", "g"})})
	}
	key, algorithm := fact{peer + "/authentication/key", pick(g, []string{"one", "two"})}, fact{peer + "/authentication/crypto-algorithm", "md5"}
	return append(f, pick(g, []facts{nil, nil, {key, algorithm}, {key, algorithm}, {key}, {algorithm}, {{peer + "/authentication/key-chain", "chain"}}})...)
}

func pick[T any](g *editor, choices []T) T { return choices[g.IntN(len(choices))] }

func resource(at string) string {
	if strings.HasPrefix(at, "acl=") {
		return aclsResource + "/" + at
	}
	return peersResource + "/" + at
}

// document writes facts as top-level elements.
func (g *editor) document(f facts) string {
	of := func(list string) string {
		return slices.DeleteFunc(slices.Clone(f), func(one fact) bool { return !strings.HasPrefix(one.path, list) }).xml("")
	}
	return lab.ACLs(of("acl=")) + lab.MSDP(x("global/x:local-address", g.Host.Addr(100)), x("peers", of("peer=")))
}

// deleted is the value of a fact that is written with the operation delete.
const deleted = "deleted"

// xml writes the children of the node whose path, with a final slash, is parent.
func (f facts) xml(parent string) (text string) {
	var written []string
	for _, one := range f {
		rest, isBelow := strings.CutPrefix(one.path, parent)
		step, _, _ := strings.Cut(rest, "/")
		if !isBelow || slices.Contains(written, step) {
			continue
		}
		written = append(written, step)
		name, key, isEntry := strings.Cut(step, "=")
		content := f.xml(parent + step + "/")
		if isEntry {
			content = x(listKeys[name], key) + content
		}
		if rest == step && one.value == deleted {
			name += lab.Delete
		} else if rest == step {
			content += one.value
		}
		text += x(name, content)
	}
	return text
}
