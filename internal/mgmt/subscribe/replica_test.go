package subscribe

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/mgmt/datastore/storetest"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// replica is a subscriber's copy. Nodes are named as in the target of an edit.
type replica struct {
	name, value string
	children    []*replica
}

func replicaOf(n *tree.Node) *replica {
	r := &replica{value: n.Text()}
	if n.Schema.Kind != schema.Root {
		r.name = tree.Path{n.Step()}.Resource()[1:]
	}
	for _, c := range n.Children() {
		if !c.IsList() {
			r.children = append(r.children, replicaOf(c))
		}
		for entry := range c.Entries() {
			r.children = append(r.children, replicaOf(entry))
		}
	}
	return r
}

func (r *replica) index(name string) int {
	return slices.IndexFunc(r.children, func(c *replica) bool { return c.name == name })
}

func (r *replica) apply(t *testing.T, edit *tree.Node) {
	operation, steps := edit.Get("operation").Text(), strings.Split(edit.Get("target").Text(), "/")[1:]
	for _, step := range steps[:len(steps)-1] {
		if r.index(step) < 0 {
			if operation == "delete" {
				return
			}
			if strings.Contains(step, "=") {
				t.Errorf("%s comes before its ancestor", brief(edit))
			}
			r.children = append(r.children, &replica{name: step})
		}
		r = r.children[r.index(step)]
	}
	var node *replica
	at := r.index(steps[len(steps)-1])
	if at >= 0 {
		node = r.children[at]
		r.children = slices.Delete(r.children, at, at+1)
	}
	if value := edit.Get("value"); value != nil {
		node = replicaOf(value.Content().Tree)
	}
	if edit.Get("where") != nil {
		point := edit.Get("point").Text()
		at = r.index(point[strings.LastIndex(point, "/")+1:]) + 1
	}
	if operation != "delete" {
		r.children = slices.Insert(r.children, max(at, 0), node)
	}
}

// String leaves out what has no source, and empty containers. Only steps have an order.
func (r *replica) String() string {
	var ordered, others []string
	for _, c := range r.children {
		switch text := c.String(); {
		case c.name == "ticks" || c.name == "age" || text == "":
		case strings.HasPrefix(c.name, "step="):
			ordered = append(ordered, text)
		default:
			others = append(others, text)
		}
	}
	slices.Sort(others)
	if content := strings.Join(append(others, ordered...), " ") + r.value; content != "" {
		return r.name + "{" + content + "}"
	}
	return ""
}

// churn makes one random change of configuration, state or access.
func (f *fixture) churn(random *rand.Rand) {
	pick := func(options ...string) string { return options[random.IntN(len(options))] }
	name := pick("a", "b")
	switch random.IntN(20) {
	case 0:
		f.edit(`<net><zone operation="remove"><name>` + name + "</name></zone></net>")
		for id := range 6 {
			f.device.setRow(name, fmt.Sprint(id), "")
		}
	case 1:
		f.edit(`<nacm operation="remove"/>` + storetest.NACM("", "deny read /example-net:net/zone"+pick("[name='a']", "/table/row[id='1']", "/note", "/secret")))
	case 2, 3:
		f.edit(inZone(name, pick("<note>1</note>", "<note>2</note>", `<note operation="remove"/>`)))
	case 4, 5, 6:
		f.edit(inZone(name, "<step "+pick(`insert="first"`, `insert="last"`, `operation="remove"`)+">"+pick("x", "y", "z")+"</step>"))
	case 7, 8:
		f.device.setStatus(name, pick("up", "down"))
	default:
		for range 1 + random.IntN(2)*random.IntN(2)*random.IntN(2*feedSize) {
			f.device.setRow(name, fmt.Sprint(random.IntN(6)), pick("red", "blue", ""))
		}
	}
}

func TestReplicaEqualsTheDatastore(t *testing.T) {
	filters := []string{"/net", "//row[colour='red']", "//zone[status='up']/step | //row[colour='blue']/id", "//zone[name='b']/table | //zone[note=1]/note"}
	for seed := range uint64(24) {
		random := rand.New(rand.NewPCG(seed, 0))
		filter, options := filters[seed%4], []string{"", oneSecond}[seed/4%2]
		scenario(t, func(f *fixture) {
			r, kept := f.establish(f.joe, operational+selecting(filter)+changes(options)), &replica{}
			for round := range 8 {
				resume := func() {}
				if round%4 == 0 {
					resume = r.stall()
				}
				for range 12 {
					f.churn(random)
					if random.IntN(3) > 0 {
						synctest.Wait()
					}
				}
				resume()
				time.Sleep(3 * time.Second)
				for _, root := range r.take() {
					if contents := root.Get("push-update/datastore-contents"); contents != nil {
						kept = replicaOf(contents.Content().Tree)
					}
					for edit := range root.Get("push-change-update/datastore-changes/yang-patch/edit").Entries() {
						kept.apply(t, edit)
					}
				}
				root, err := f.joe.Read(datastore.Query{Datastore: datastore.Operational})
				storetest.Must(t, err)
				// Frozen, an empty table is not there to be selected.
				root, err = r.sub.terms.Load().filter.XPath.Apply(tree.New(model.Root, frozen(root.Get("net"))), 0)
				storetest.Must(t, err)
				equal(t, fmt.Sprintf("seed %d, round %d", seed, round), kept.String(), replicaOf(root).String())
			}
		})
	}
}
