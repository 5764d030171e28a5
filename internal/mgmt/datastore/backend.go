package datastore

import (
	"context"
	"errors"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

// ErrNotHandled is a backend's answer to an operation that is not its own.
var ErrNotHandled = errors.New("operation not handled")

// Backend puts part of the configuration into effect. Each method gets the whole
// explicit configuration, without defaults. The store prepares and applies one change
// at a time, but may call the other methods from any goroutine at any time.
type Backend interface {
	// Check returns the faults that the schema cannot express, as tree.Errors.
	// It has no side effects.
	Check(config *tree.Node) error
	// Prepare includes Check, and does all that can fail, so that applying the change cannot.
	Prepare(config *tree.Node) (Change, error)
	// State returns a root of state data, to be laid over the configuration.
	State(config *tree.Node) *tree.Node
	// Invoke runs an rpc or action, whose input is valid and has its defaults.
	// Its output and errors must reveal nothing about the nodes that the caller may not read.
	// It returns [ErrNotHandled] for an operation of another backend.
	Invoke(ctx context.Context, operation tree.Path, input *tree.Node, caller Caller) (output *tree.Node, err error)
}

// Caller is the user who runs an operation.
type Caller struct {
	Name    string
	MayRead MayRead
	// ReadsAll reports whether the user may read every instance of a node, and all below it.
	// It saves asking MayRead about each of a million entries.
	ReadsAll func(*schema.Node) bool
	// SeesUsers reports whether the user may be told the names of other users.
	SeesUsers bool
}

// MayRead reports whether a user may read the node at a path, if it exists.
type MayRead func(tree.Path) bool

// Change is a prepared configuration. Exactly one of its methods is called.
type Change interface {
	Apply()
	Abort()
}

// Storage keeps the running configuration across restarts.
type Storage interface {
	// Save returns once config is durable. If it fails, the earlier configuration stays saved.
	Save(config *tree.Node) error
}
