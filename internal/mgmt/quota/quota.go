// Package quota bounds what the clients of a management server can cost, in the
// same way for every protocol.
package quota

import (
	"log/slog"
	"time"

	"golang.org/x/sync/semaphore"
	"golang.org/x/time/rate"
)

// Limits are the bounds. docs/netconf.md states them.
type Limits struct {
	MessageSize   int   // bytes in one message
	RequestMemory int64 // estimated bytes for all large requests in progress
	Sessions      int
	UserSessions  int
	Logins        int // connections that have no session
	LoginTime     time.Duration
	HelloTime     time.Duration
	StallTime     time.Duration // with no progress in a reply or in a large request
}

// Default holds the daemon's limits.
var Default = Limits{
	MessageSize:   32 << 20,
	RequestMemory: 512 << 20,
	Sessions:      256,
	UserSessions:  128,
	Logins:        256,
	LoginTime:     time.Minute,
	HelloTime:     time.Minute,
	StallTime:     5 * time.Minute,
}

// Quota holds the clients of one server to its limits.
type Quota struct {
	Limits
	Memory *semaphore.Weighted // what is left of RequestMemory

	lobby    lobby
	seats    seats
	logger   *slog.Logger
	warnings rate.Sometimes
}

// New returns a quota of which nothing is used.
func New(limits Limits, logger *slog.Logger) *Quota {
	return &Quota{
		Limits:   limits,
		Memory:   semaphore.NewWeighted(limits.RequestMemory),
		lobby:    lobby{size: limits.Logins, patience: limits.LoginTime},
		seats:    seats{byUser: map[string]int{}},
		logger:   logger,
		warnings: rate.Sometimes{First: 10, Interval: 10 * time.Second},
	}
}

// Warn logs what strangers can cause at any rate, without flooding the log.
func (q *Quota) Warn(message string, args ...any) {
	q.warnings.Do(func() { q.logger.Warn(message, args...) })
}
