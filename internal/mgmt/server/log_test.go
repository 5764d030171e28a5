package server

import (
	"errors"
	"log/slog"
	"strings"
	"testing"
)

func TestLongValuesAreCut(t *testing.T) {
	long := strings.Repeat("x", 100_000)
	for _, format := range []string{formatText, formatJSON} {
		var line strings.Builder
		logger := slog.New((&logFlags{format: format}).handler(&line, slog.LevelInfo))
		logger.With("path", long).Info("action", "error", errors.New(long), "user", "joe")
		if text := line.String(); len(text) > 2*maxLogValue+200 || strings.Count(text, "x... (100000 bytes)") != 2 || !strings.Contains(text, "joe") {
			t.Errorf("a line of %d bytes in %s ends in %s", len(text), format, text[len(text)-80:])
		}
	}
}
