package msdp

import (
	"context"
	"log/slog"
	"time"
)

// throttle bounds the rate of log lines that the network can cause. Its zero value is ready.
type throttle struct {
	lines      bucket
	suppressed int
}

// log writes a line if the rate allows, and says in it how many lines before it were suppressed.
func (t *throttle) log(now time.Time, logger *slog.Logger, level slog.Level, msg string, args ...any) {
	const burst, interval = 10, 10 * time.Second
	if !logger.Enabled(context.Background(), level) {
		return
	}
	allowed := t.lines.takeEvery(now, interval, burst)
	if !allowed {
		t.suppressed++
		return
	}
	if t.suppressed > 0 {
		args = append(args, "suppressed", t.suppressed)
		t.suppressed = 0
	}
	logger.Log(context.Background(), level, msg, args...)
}
