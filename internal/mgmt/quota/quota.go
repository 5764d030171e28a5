// Package quota bounds what the clients of a management server can cost: pending
// connections, sessions, and the size and memory of requests.
//
// The NETCONF server and the RESTCONF server each make a [Quota]. They call
// [Quota.Connect] for each connection and [Quota.AdmitSession] for each session, and
// read each request into a [Message].
package quota

import (
	"log/slog"
	"time"

	"golang.org/x/sync/semaphore"
	"golang.org/x/time/rate"
)

// Limits are the bounds that a [Quota] enforces, and the timeouts that its server does.
// docs/netconf.md states them for operators.
type Limits struct {
	MessageSize   int           // bytes in one message
	RequestMemory int64         // estimated bytes for all large requests in progress
	Sessions      int           // sessions of all users together
	UserSessions  int           // sessions of one user
	Logins        int           // connections that have no session
	LoginTime     time.Duration // how long a connection may have no session
	HelloTime     time.Duration // how long a NETCONF client may take to send its hello
	StallTime     time.Duration // how long a reply or a large request may make no progress
}

// Default holds the limits that a daemon runs with. Tests use smaller ones.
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

	pending  pendingList
	sessions sessionCounts
	logger   *slog.Logger
	warnings rate.Sometimes
}

// New returns a quota of which nothing is used.
func New(limits Limits, logger *slog.Logger) *Quota {
	return &Quota{
		Limits:   limits,
		Memory:   semaphore.NewWeighted(limits.RequestMemory),
		pending:  pendingList{limit: limits.Logins, timeout: limits.LoginTime},
		sessions: sessionCounts{byUser: map[string]int{}},
		logger:   logger,
		warnings: rate.Sometimes{First: 10, Interval: 10 * time.Second},
	}
}

// Warn logs a warning, or leaves it out if there have been many. It is for events that
// a client can cause at any rate, which must not flood the log.
func (q *Quota) Warn(message string, args ...any) {
	q.warnings.Do(func() { q.logger.Warn(message, args...) })
}
