package remote

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"msdpd/internal/mgmt/cli/session"
)

func notification(content string) string {
	return "<notification><eventTime>2030-01-02T03:04:05.678Z</eventTime>" + content + "</notification>"
}

func edit(operation, target, value string) string {
	return "<edit><operation>" + operation + "</operation><target>/a=b" + target + "</target><value>" + value + "</value></edit>"
}

var updateSamples = map[string]string{
	"<push-update><id>1</id></push-update>":                        "reset 0;",
	"<push-update>" + learnedEntry + localEntry + "</push-update>": "reset 0;added 10.0.0.1 2;added 10.0.0.2 1;",
	"<push-change-update>" + edit("delete", "/sa-cache/entry=239.1.1.1,10.0.0.3", "") + edit("delete", "", "") + edit("create", "", "<name>x</name>") +
		edit("replace", "/sa-cache/entry=239.1.1.1,10.0.0.2", localEntry) + "<incomplete-update></incomplete-update></push-change-update>": "removed 10.0.0.3 0;changed 10.0.0.2 1;lost 0;",
	"<subscription-suspended><reason>sn:x</reason></subscription-suspended>":   "",
	"<subscription-terminated><reason>sn:x</reason></subscription-terminated>": "the daemon ended the subscription: x",
}

func summarize(text string) (summary string) {
	err := readUpdates(strings.NewReader(text), func(u Update) error {
		summary += strings.Replace(fmt.Sprint(u.Kind, " ", u.Source, " ", len(u.Entries), ";"), " invalid IP", "", 1)
		return nil
	})
	if err != nil {
		summary += err.Error()
	}
	return summary
}

func TestReadUpdates(t *testing.T) {
	for content, want := range updateSamples {
		if got := summarize(notification(content)); got != want {
			t.Errorf("%s:\n got %s\nwant %s", content, got, want)
		}
	}
}

const limitEvent = `<routing><control-plane-protocols><control-plane-protocol><type>t</type><name>red</name><msdp>` +
	`<limit-reached><limit>instance-limit</limit></limit-reached></msdp></control-plane-protocol></control-plane-protocols></routing>`

var parseEvent = session.EventParser{Unwrap: UnwrapEvent, ShortPath: ShortPath}.Parse

func TestParseEvent(t *testing.T) {
	e, err := parseEvent([]byte(notification(limitEvent)))
	got, _ := json.Marshal(e)
	const want = `{"time":"2030-01-02T03:04:05.678Z","event":"limit-reached","instance":"red","peer":null,"details":{"limit":"instance-limit"},"changes":[]}`
	if string(got) != want || err != nil {
		t.Errorf("got %s, %v", got, err)
	}
}

func FuzzNotifications(f *testing.F) {
	f.Add(notification(limitEvent))
	for content := range updateSamples {
		f.Add(notification(content))
	}
	f.Fuzz(func(t *testing.T, text string) {
		if e, err := parseEvent([]byte(text)); err == nil && e.Name == "" {
			t.Error("an event has no name")
		}
		if summarize(text) == "" && !strings.Contains(text, "</notification>") {
			t.Error("a notification that is cut short reads as whole")
		}
	})
}
