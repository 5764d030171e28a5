package login

import (
	"path/filepath"
	"testing"
)

func TestAccount(t *testing.T) {
	for target, want := range map[Target]string{
		{Host: "rp1", User: "a"}:           "a rp1:830",
		{Host: "b@rp1:22"}:                 "b rp1:22",
		{Host: "b@rp1", User: "a"}:         "a rp1:830",
		{Host: "b@example.net@192.0.2.1"}:  "b@example.net 192.0.2.1:830",
		{Host: "2001:db8::1", User: "a"}:   "a [2001:db8::1]:830",
		{Host: "[2001:db8::1]", User: "a"}: "a [2001:db8::1]:830",
		{Host: "a@[2001:db8::1]:22"}:       "a [2001:db8::1]:22",
	} {
		if name, address := target.account(); name+" "+address != want {
			t.Errorf("%+v: got %s %s, want %s", target, name, address, want)
		}
	}
}

func TestSocketIsTheFirstThatExists(t *testing.T) {
	present := t.TempDir()
	absent := filepath.Join(present, "absent")
	for _, c := range []struct{ first, second, want string }{
		{present, "/", present}, {absent, present, present}, {absent, absent + "2", absent},
	} {
		if got := (Target{}).socket(c.first, c.second); got != c.want {
			t.Errorf("of %s and %s: got %s", c.first, c.second, got)
		}
	}
}
