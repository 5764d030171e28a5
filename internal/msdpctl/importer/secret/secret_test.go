package secret

import (
	"errors"
	"strings"
	"testing"
)

// The encoded texts are well-known examples, so they do not come from this project's idea of the encodings.
func TestKnownPasswords(t *testing.T) {
	for _, c := range []struct {
		read        func(string) (string, error)
		text, clear string
	}{
		{Type7, "0822455D0A16", "cisco"},
		{Type7, "02050d480809", "cisco"},
		{Type7, "044B0A151C36435C0D", "password"},
		{Junos, "$9$LbHX-wg4Z", "lc"},
		{Junos, "$plain$", "$plain$"},
		{Clear, "hidden-gem", "hidden-gem"},
		{Clear, strings.Repeat("k", 80), strings.Repeat("k", 80)},
	} {
		if got, err := c.read(c.text); got != c.clear || err != nil {
			t.Errorf("%s reads as %q, %v; want %q", c.text, got, err, c.clear)
		}
	}
}

func TestPlaceholdersAreNoPasswords(t *testing.T) {
	for _, text := range []string{"", "<removed>", "<secret hidden>", "*****", "XXXXXX", "REDACTED", "--removed--", "[hidden]", "{{ key }}"} {
		for _, read := range []func(string) (string, error){Clear, Type7, Junos, func(s string) (string, error) { return Junos("$9$" + s) }} {
			if _, err := read(text); !errors.Is(err, errRedacted) {
				t.Errorf("%q: %v", text, err)
			}
		}
	}
}

func TestBadPasswordsAreRefusedAndNotQuoted(t *testing.T) {
	for _, c := range []struct {
		read  func(string) (string, error)
		texts []string
	}{
		{Type7, []string{"0", "08", "0822455D0A1", "9922455D0A16", "0822455D0A79", "cisco"}},
		{Junos, []string{"$9$L", "$9$LbHX-wg4", "$9$LbHX_wg4Z", "$1$abc$def", "$ABC123"}},
		{Clear, []string{"sécret", strings.Repeat("k", 81)}},
	} {
		for _, text := range c.texts {
			if got, err := c.read(text); got != "" || err == nil || strings.Contains(err.Error(), text) {
				t.Errorf("%s reads as %q, %v", text, got, err)
			}
		}
	}
}
