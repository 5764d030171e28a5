//go:build interop

package validate

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"msdpd/internal/model/codec"
	"msdpd/internal/model/modeltest"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/test/testenv"
)

// difference is a kind of file that one side refuses and the other accepts.
type difference struct {
	reason   string
	weRefuse bool
	refusal  string // a pattern for the message of the side that refuses
}

// deliberate lists the intended differences from yanglint 2.1. Our decoder accepts
// input that can have only one meaning, and refuses input that has none.
var deliberate = []difference{
	{"keys may come in any order", false, `Invalid position of the key`},
	{"white space around a value that cannot hold any is dropped", false, `Unsatisfied pattern - " `},
	{"a JSON value of the wrong kind is read as its text", false, `Invalid non-\w+-encoded|Invalid union value "\d"`},
	{"the path of an access rule is checked by the access control, not as a type", false, `/rule\b[^ ]*/path"`},
	{"a date must exist", true, `"2030-02-30.*expected a valid date-and-time`},
	{"an integer has no exponent", true, `"1e1": expected an integer`},
	{"XML must be well-formed", true, `unescaped \]\]>`},
}

func (d difference) explains(ours error, theirs string) bool {
	if d.weRefuse != (ours != nil) {
		return false
	}
	messages := []string{theirs}
	if d.weRefuse {
		messages = strings.Split(ours.Error(), "\n")
	}
	return !slices.ContainsFunc(messages, func(m string) bool { return !regexp.MustCompile(d.refusal).MatchString(m) })
}

func TestAgreesWithYanglint(t *testing.T) {
	t.Run("published modules", func(t *testing.T) {
		s, published := builtIn(t), testenv.Published(t, "yang")
		var features, files []string
		for _, m := range s.Modules { // by name, so ietf-ip comes before the must rules of ietf-msdp that need it
			// A script compiles each module in turn, and these two compile only with their
			// deviations, which bring them in. They hold no configuration.
			if m.Implemented && m.Name != "ietf-subscribed-notifications" && m.Name != "ietf-yang-push" {
				features = append(features, "-F "+m.Name+":"+strings.Join(m.Features, ","))
				files = append(files, testenv.ModuleFile(t, m.Name, m.Revision))
			}
		}
		compare(t, s, 4000, "searchpath "+published+"\nadd "+strings.Join(append(features, files...), " "))
	})
	t.Run("every kind of constraint", func(t *testing.T) {
		compare(t, rulesSchema, 2000, "add "+testenv.Repo(t, "internal/model/validate/testdata/rules.yang"))
	})
}

// compare requires the same verdict on each file and, where both accept it, the
// same canonical values and defaults.
func compare(t *testing.T, s *schema.Schema, count int, loadModules string) {
	v, g, dir := newValidator(t, s), modeltest.NewGenerator(4), t.TempDir()
	g.Extra = paths
	if output := yanglint(t, dir, loadModules+"\n"); strings.Contains(output, "libyang[0]") || strings.Contains(output, "YANGLINT[E]") {
		t.Fatalf("yanglint cannot load the modules:\n%s", output)
	}
	files := map[string]string{}
	script := loadModules + "\n"
	for i := range count {
		name := fmt.Sprintf("%d.%s", i, modeltest.Pick(g, "xml", "json"))
		files[name] = randomFile(t, v, g, name)
		if err := os.WriteFile(filepath.Join(dir, name), []byte(files[name]), 0o600); err != nil {
			t.Fatal(err)
		}
		script += fmt.Sprintf("data -t config -f json -d all -o %s.out %s\n", name, name)
	}
	refusals, outcomes := refusalsIn(yanglint(t, dir, script)), map[string]int{}
	for name, text := range files {
		config, ours := load(v, []byte(text))
		theirs, refused := refusals[name]
		switch i := slices.IndexFunc(deliberate, func(d difference) bool { return d.explains(ours, theirs) }); {
		case ours != nil && refused:
			outcomes["both refuse"]++
		case ours == nil && !refused:
			outcomes["both accept"]++
			sameData(t, v, config, filepath.Join(dir, name+".out"))
		case i >= 0:
			outcomes[deliberate[i].reason]++
		default:
			t.Errorf("we say %q and yanglint %q of %s:\n%s", fmt.Sprint(ours), theirs, name, text)
		}
	}
	t.Log(outcomes)
	if min(outcomes["both refuse"], outcomes["both accept"]) < count/4 {
		t.Error("the files are not a fair mix of valid and broken ones")
	}
}

func load(v *Validator, text []byte) (*tree.Node, error) {
	edit, err := codec.DecodeFile(v.schema, text)
	if err != nil {
		return nil, err
	}
	config, err := edit.Tree()
	if err != nil {
		return nil, err
	}
	return config, v.Config(nil, config)
}

func sameData(t *testing.T, v *Validator, config *tree.Node, output string) {
	t.Helper()
	text, err := os.ReadFile(output)
	if err != nil {
		t.Fatal(err)
	}
	theirs, err := load(v, text)
	if err != nil {
		t.Errorf("cannot load what yanglint prints: %v\n%s", err, text)
		return
	}
	for change := range tree.Diff(v.WithDefaults(config), theirs) {
		if sameInstant(change.Old.Text(), change.New.Text()) {
			continue
		}
		t.Errorf("at %s we have %q and yanglint %q, in\n%s", change.Path, change.Old.Text(), change.New.Text(), modeltest.Sketch(config))
	}
}

// sameInstant allows for yanglint's moving each time into the machine's zone.
func sameInstant(a, b string) bool {
	first, errFirst := time.Parse(time.RFC3339, a)
	second, errSecond := time.Parse(time.RFC3339, b)
	return errFirst == nil && errSecond == nil && first.Equal(second)
}

var refusal = regexp.MustCompile(`(?s)(.*?)YANGLINT\[E\]: Failed to parse input data file "([^"]*)"`)

// yanglint runs a script, since on the command line the first bad file ends the
// run, and returns all that it prints.
func yanglint(t *testing.T, dir, script string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), testenv.Tool(t, "yanglint"))
	cmd.Dir, cmd.Stdin = dir, strings.NewReader(script)
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("yanglint: %v\n%s", err, output[max(0, len(output)-1000):])
	}
	return string(output)
}

// refusalsIn returns the message for each file that yanglint refused.
func refusalsIn(output string) map[string]string {
	refusals := map[string]string{}
	for _, match := range refusal.FindAllStringSubmatch(output, -1) {
		refusals[match[2]] = match[1]
	}
	return refusals
}

// randomFile returns a valid configuration, or one a step away from being so.
func randomFile(t *testing.T, v *Validator, g *modeltest.Generator, name string) string {
	t.Helper()
	config := randomConfig(v, g)
	encode := codec.EncodeJSON
	if filepath.Ext(name) == ".xml" {
		encode = codec.EncodeXML
	}
	var text strings.Builder
	if err := encode(&text, config, codec.Options{Indent: true}); err != nil {
		t.Fatal(err)
	}
	if g.IntN(2) == 0 {
		return damage(g, text.String())
	}
	return text.String()
}

func randomConfig(v *Validator, g *modeltest.Generator) (config *tree.Node) {
	for len(config.Children()) == 0 {
		g.Density = 0.3 + 0.6*g.Float64()
		config = repaired(v, g.Node(v.schema.Root))
		for range g.IntN(4) {
			config = g.Mutate(config)
		}
	}
	// yanglint misses the defaults in a module's first container unless it is written.
	if mode := v.schema.Root.Find("rules:mode"); mode != nil && config.Child(mode) == nil {
		return config.With(empty(mode))
	}
	return config
}

// leafLine splits a line of XML or JSON around the value of a leaf.
var leafLine = regexp.MustCompile(`^(\s*<[^>]*>)[^<]*(</.*)$|^(\s*"[^"]*": ")(?:[^"\\]|\\.)*(",?)$|^(\s*"[^"]*": )[\w-]+(,?)$`)

// damage makes one of the mistakes of someone who edits the text by hand.
func damage(g *modeltest.Generator, text string) string {
	lines := strings.Split(text, "\n")
	for _, i := range g.Perm(len(lines)) {
		if !leafLine.MatchString(lines[i]) {
			continue
		}
		switch g.IntN(8) {
		case 0:
			lines[i] = ""
		case 1:
			lines[i] += lines[i]
		case 2:
			lines[i] = strings.ReplaceAll(lines[i], "e", "a")
		case 3:
			lines[i], lines[i+1] = lines[i+1], lines[i]
		default:
			value := modeltest.Pick(g, modeltest.Pick(g, modeltest.Texts, oddTexts)...)
			lines[i] = leafLine.ReplaceAllString(lines[i], "${1}${3}${5}"+value+"${2}${4}${6}")
		}
		break
	}
	return strings.Join(lines, "\n")
}

var oddTexts = []string{
	"+5", "007", "-0", "0x10", "1e1", "1.0", " 5 ", "TRUE", "null", `"5"`, "[null]", "[]", "{}", "18446744073709551616",
	"192.0.2.256", "192.0.2.01", " 192.0.2.1", "192.0.2.1%eth0", "192.0.2.0/33", "::ffff:192.0.2.1", "0a:1", "md5", "accept",
	"ietf-msdp:msdp", "acl:drop", "nobody:x", "2030-02-30T00:00:00Z", "2030-01-02T03:04:05.5-07:00", "2030-01-02", "&#1;", `\u0001`,
}
