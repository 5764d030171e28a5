package login

import "errors"

// ErrCannotAskAgain is the answer of a [Memory] to a question that needs the user.
var ErrCannotAskAgain = errors.New("the login needs an answer from you; start the command again")

// Memory holds the passwords and passphrases that a user typed for one login, so that a command
// that runs for long can log in again with nobody at the terminal. It serves one login at a time.
type Memory map[string]string

// Record returns a prompt that asks with ask, and remembers the last answer to each secret question.
func (m Memory) Record(ask Prompt) Prompt {
	return func(question string, secret bool) (string, error) {
		answer, err := ask(question, secret)
		if err == nil && secret {
			m[question] = answer
		}
		return answer, err
	}
}

// Replay returns the prompt for one more login, which answers from memory and never asks.
// A question that comes twice shows that its answer is no longer right. That answer is
// forgotten, or the command would go on trying a wrong password for as long as it runs.
func (m Memory) Replay() Prompt {
	asked := map[string]bool{}
	return func(question string, _ bool) (string, error) {
		if asked[question] {
			delete(m, question)
		}
		asked[question] = true
		answer, known := m[question]
		if !known {
			return "", ErrCannotAskAgain
		}
		return answer, nil
	}
}
