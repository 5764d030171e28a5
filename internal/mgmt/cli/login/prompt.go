package login

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"strings"

	"msdpd/internal/host/terminal"
)

// ErrNobodyToAsk is the answer of a [Prompt] that has no user.
var ErrNobodyToAsk = errors.New("there is no terminal to ask on")

// Prompt asks the user a question, and hides the answer if it is secret.
type Prompt func(question string, secret bool) (string, error)

// NeverAsk is the [Prompt] for when no user can answer, as in shell completion.
func NeverAsk(string, bool) (string, error) { return "", ErrNobodyToAsk }

// AskOnTerminal is the [Prompt] that asks on /dev/tty, as ssh(1) does, so that standard
// input and output remain the command's.
func AskOnTerminal(question string, secret bool) (string, error) {
	tty, err := os.OpenFile("/dev/tty", os.O_RDWR, 0)
	if err != nil {
		return "", ErrNobodyToAsk
	}
	defer tty.Close()
	if secret {
		return terminal.AskSecret(tty, tty, question)
	}
	fmt.Fprint(tty, question)
	answer, err := bufio.NewReader(tty).ReadString('\n')
	return strings.TrimSpace(answer), err
}
