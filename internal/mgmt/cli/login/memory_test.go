package login

import (
	"errors"
	"testing"
)

func TestMemoryRepeatsAPasswordUntilItIsRefused(t *testing.T) {
	m := Memory{}
	for _, typed := range []string{"mistyped", "right"} {
		_, _ = m.Record(func(string, bool) (string, error) { return typed, nil })("Password: ", true)
	}
	_, _ = m.Record(func(string, bool) (string, error) { return "yes", nil })("Trust it? ", false)

	if answer, err := m.Replay()("Trust it? ", false); !errors.Is(err, ErrCannotAskAgain) {
		t.Errorf("a host key is trusted unasked: %q, %v", answer, err)
	}
	var login Prompt
	for range 2 {
		login = m.Replay()
		if answer, err := login("Password: ", true); answer != "right" || err != nil {
			t.Errorf("a later login gets %q, %v", answer, err)
		}
	}
	for _, prompt := range []Prompt{login, m.Replay()} {
		if answer, err := prompt("Password: ", true); !errors.Is(err, ErrCannotAskAgain) {
			t.Errorf("a refused password is tried again: %q, %v", answer, err)
		}
	}
}
