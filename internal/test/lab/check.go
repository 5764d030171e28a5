package lab

import (
	"fmt"
	"strings"
	"testing"
)

// HasLeaves checks leaves below a node, each given as "path=value".
// An empty value means that the leaf is absent.
func HasLeaves(t testing.TB, n Node, leaves ...string) {
	t.Helper()
	for _, leaf := range leaves {
		i := strings.LastIndex(leaf, "=")
		if got := n.Text(leaf[:i]); got != leaf[i+1:] || len(n.Children) == 0 {
			t.Errorf("want %s, got %q in\n%.4000s", leaf, got, n)
		}
	}
}

// Leaf writes an argument of HasLeaves.
func Leaf(path string, value any) string { return fmt.Sprint(path, "=", value) }

// Between checks that the number at a path is within bounds.
func Between(t testing.TB, n Node, path string, least, most int) {
	t.Helper()
	if got := n.Int(path); got < least || got > most || !n.Has(path) {
		t.Errorf("want %s from %d to %d, got %q in\n%.4000s", path, least, most, n.Text(path), n)
	}
}

// Mentions checks that text contains each of the words.
func Mentions(t testing.TB, text string, words ...string) {
	t.Helper()
	if err := Contains(text, words...); err != nil {
		t.Error(err)
	}
}

// Contains is Mentions as a check for Eventually.
func Contains(text string, words ...string) error {
	for _, word := range words {
		if !strings.Contains(text, word) {
			return fmt.Errorf("no %q in: %.4000s", word, text)
		}
	}
	return nil
}
