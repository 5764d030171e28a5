package server

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"strings"
	"time"

	"github.com/spf13/cobra"
)

const (
	formatText = "text"
	formatJSON = "json"
)

type logFlags struct{ level, format string }

func (f *logFlags) register(cmd *cobra.Command) {
	cmd.Flags().StringVar(&f.level, "log-level", "info", "log at `LEVEL` and above: debug, info, warn or error")
	cmd.Flags().StringVar(&f.format, "log-format", formatText, "log in `FORMAT`: text or json")
}

// logger returns a logger that writes to w through a queue, which the caller must close.
func (f *logFlags) logger(w io.Writer) (*slog.Logger, *logQueue, error) {
	var level slog.Level
	if level.UnmarshalText([]byte(f.level)) != nil {
		return nil, nil, fmt.Errorf("--log-level is debug, info, warn or error, not %q", f.level)
	}
	if f.format != formatText && f.format != formatJSON {
		return nil, nil, fmt.Errorf("--log-format is text or json, not %q", f.format)
	}
	queue := newLogQueue(w, func(lost int) error {
		record := slog.NewRecord(time.Now(), slog.LevelWarn, "log lines were lost because standard error did not take them", 0)
		record.Add("lines", lost)
		return f.handler(w, level).Handle(context.Background(), record)
	})
	return slog.New(f.handler(queue, level)), queue, nil
}

func (f *logFlags) handler(w io.Writer, level slog.Level) slog.Handler {
	opts := &slog.HandlerOptions{Level: level, ReplaceAttr: shorten}
	if f.format == formatJSON {
		return slog.NewJSONHandler(w, opts)
	}
	return slog.NewTextHandler(w, opts)
}

// maxLogValue leaves room for a stack trace. A client's names can be megabytes
// long, and one such line would crowd the next ones out of the queue.
const maxLogValue = 16 << 10

func shorten(_ []string, a slog.Attr) slog.Attr {
	var text string
	switch v := a.Value.Any().(type) {
	case string:
		text = v
	case error:
		text = v.Error()
	}
	if len(text) > maxLogValue {
		return slog.String(a.Key, fmt.Sprintf("%s... (%d bytes)", strings.ToValidUTF8(text[:maxLogValue], ""), len(text)))
	}
	return a
}
