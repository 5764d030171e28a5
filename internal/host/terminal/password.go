package terminal

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"golang.org/x/term"
)

const maxPasswordLine = 1 << 20

// Of returns the terminal that in reads from, or nil if it is none.
func Of(in io.Reader) *os.File {
	if f, isFile := in.(*os.File); isFile && term.IsTerminal(int(f.Fd())) {
		return f
	}
	return nil
}

// AskSecret asks a question whose answer is not echoed. It reads Ctrl-C as a key,
// since the signal would end the program with the echo still off.
func AskSecret(tty *os.File, prompts io.Writer, prompt string) (string, error) {
	saved, err := term.MakeRaw(int(tty.Fd()))
	if err != nil {
		return "", fmt.Errorf("cannot read the password: %w", err)
	}
	fmt.Fprint(prompts, prompt)
	answer, err := term.NewTerminal(silentTerminal{tty}, "").ReadPassword("")
	err = cmp.Or(err, term.Restore(int(tty.Fd()), saved))
	fmt.Fprintln(prompts)
	switch {
	case errors.Is(err, io.EOF):
		return "", errors.New("no password was given")
	case err != nil:
		return "", fmt.Errorf("cannot read the password: %w", err)
	}
	return answer, nil
}

// silentTerminal discards what is written to it. It reads one byte at a time, so that keys typed
// ahead remain for the next question.
type silentTerminal struct{ tty io.Reader }

func (k silentTerminal) Read(p []byte) (int, error) { return k.tty.Read(p[:1]) }
func (silentTerminal) Write(p []byte) (int, error)  { return len(p), nil }

// NewPassword asks for a password twice if in is a terminal, and otherwise
// takes its first line.
func NewPassword(in io.Reader, prompts io.Writer) (string, error) {
	tty := Of(in)
	if tty == nil {
		line, err := bufio.NewReader(io.LimitReader(in, maxPasswordLine)).ReadString('\n')
		if err != nil && !errors.Is(err, io.EOF) {
			return "", fmt.Errorf("cannot read the password: %w", err)
		}
		return strings.TrimRight(strings.TrimPrefix(line, "\ufeff"), "\r\n"), nil
	}
	password, err := AskSecret(tty, prompts, "Password: ")
	if err != nil {
		return "", err
	}
	again, err := AskSecret(tty, prompts, "Again: ")
	if err == nil && again != password {
		err = errors.New("the passwords differ")
	}
	return password, err
}
