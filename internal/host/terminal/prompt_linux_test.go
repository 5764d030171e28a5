package terminal

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

// typist answers each prompt on a terminal with the next keys.
type typist struct {
	keyboard *os.File
	keys     []string
}

func (u *typist) Write(prompt []byte) (int, error) {
	if !strings.HasSuffix(string(prompt), ": ") {
		return len(prompt), nil
	}
	_, err := u.keyboard.WriteString(u.keys[0])
	u.keys = u.keys[1:]
	return len(prompt), err
}

func openTerminal(t *testing.T) (keyboard, tty *os.File) {
	t.Helper()
	keyboard, err := os.OpenFile("/dev/ptmx", os.O_RDWR, 0)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { keyboard.Close() })
	number, err := unix.IoctlGetUint32(int(keyboard.Fd()), unix.TIOCGPTN)
	if err == nil {
		err = unix.IoctlSetPointerInt(int(keyboard.Fd()), unix.TIOCSPTLCK, 0)
	}
	if err == nil {
		tty, err = os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_RDWR|unix.O_NOCTTY, 0)
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { tty.Close() })
	return keyboard, tty
}

func TestPromptLeavesTheEchoOn(t *testing.T) {
	for _, c := range [][3]string{
		{"pä ss\r", "pä sx\x7fs\n", "pä ss"},
		{"a\r", "b\r", "the passwords differ"},
		{"a\x03", "", "no password was given"},
		{"a\r", "\x04", "no password was given"},
	} {
		keyboard, tty := openTerminal(t)
		got, err := NewPassword(tty, &typist{keyboard, c[:2]})
		if err != nil {
			got = err.Error()
		}
		if modes, err := unix.IoctlGetTermios(int(tty.Fd()), unix.TCGETS); err != nil || modes.Lflag&unix.ECHO == 0 || got != c[2] {
			t.Errorf("%q: got %q, and the modes %+v (%v)", c[:2], got, modes, err)
		}
	}
}
