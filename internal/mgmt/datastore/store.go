// Package datastore holds the datastores of RFC 8342, with the sessions, locks and
// confirmed commits that belong to them. Every transport reads and changes them in
// the same way: through a [Session], under one access check, along one commit path.
//
// A daemon makes a [Store] with [New] and gives it the first configuration with
// [Store.Install]. Each [Backend] puts its part of a configuration into effect, and
// supplies state data and actions. A transport calls [Store.NewSession] or
// [Store.NewRequest] for each client. [Store.Observe] reports commits and sessions.
package datastore

import (
	"cmp"
	"fmt"
	"io/fs"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"msdpd/internal/mgmt/access"
	"msdpd/internal/mgmt/statedir"
	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
	"msdpd/internal/model/validate"
)

// Name names a datastore (RFC 8342).
type Name uint8

// The datastores. Intended always equals running.
const (
	Running Name = iota
	Candidate
	Intended
	Operational
	RunningAndState // what NETCONF's get reads
)

func (n Name) String() string {
	return [...]string{"running", "candidate", "intended", "operational", "running and state"}[n]
}

// Identity returns the name of the datastore in ietf-datastores.
func (n Name) Identity() string { return "ietf-datastores:" + n.String() }

// ParseName returns the datastore that has an identity.
func ParseName(identity string) (name Name, known bool) {
	for name := Running; name <= Operational; name++ {
		if name.Identity() == identity {
			return name, true
		}
	}
	return 0, false
}

// Options are the parts of a store.
type Options struct {
	Schema  *schema.Schema
	Storage Storage // nil keeps nothing
	// History records each commit. Without it, the operations on the history are not supported.
	History  *statedir.History
	Backends []Backend
	// ReadOnlyActions change nothing, so a user needs no rule to run them.
	ReadOnlyActions []*schema.Node
	// Queries are the actions that are only a way to read state. Like other reads, they are not logged.
	Queries []*schema.Node
	// Superseded holds earlier revisions of modules as MODULE@REVISION.yang, for get-schema. It may be nil.
	Superseded fs.FS
	Logger     *slog.Logger
}

// Store holds the datastores. Its configuration is empty until [Store.Install]
// or a session changes it. It is safe for concurrent use.
type Store struct {
	opts      Options
	validator *validate.Validator
	library   library
	started   time.Time

	// writing serializes every change of a datastore or a lock, and guards pending and lastBlind.
	// Readers do not take it, and so never wait for the disk.
	writing   sync.Mutex
	running   atomic.Pointer[Version]
	candidate atomic.Pointer[editedCandidate] // nil while the candidate equals running
	locks     [Candidate + 1]atomic.Pointer[lock]
	pending   *confirmation // nil unless a commit awaits confirming
	lastBlind uint64        // the generation of the last commit that set something hidden from its author

	observers    observers
	sessions     sessionTable
	statistics   statistics
	capabilities atomic.Pointer[[]string]
	restconf     atomic.Pointer[RESTCONF]
}

// Version is the running configuration as one commit left it. It never changes.
type Version struct {
	Config     *tree.Node
	Generation uint64 // counts the changes since the store was made
	Time       time.Time

	author       string            // who made the commit, for messages
	history      statedir.Timeline // Config and the configurations before it
	rules        *access.Rules     // the access rules in Config, compiled
	withDefaults func() *tree.Node // Config with its defaults, computed at the first call
}

// New returns an empty store.
func New(opts Options) (*Store, error) {
	validator, err := validate.New(opts.Schema)
	if err != nil {
		return nil, fmt.Errorf("cannot compile the constraints of the schema: %w", err)
	}
	opts.Logger = cmp.Or(opts.Logger, slog.New(slog.DiscardHandler))
	s := &Store{opts: opts, validator: validator, library: newLibrary(opts.Schema), started: time.Now()}
	first, err := s.nextVersion(tree.New(opts.Schema.Root))
	if err != nil {
		return nil, err
	}
	s.running.Store(first)
	s.SetCapabilities(nil)
	s.Observe(s.log)
	return s, nil
}

// nextVersion returns the Version that config will be if it is committed. It compiles
// the access rules only if they have changed.
func (s *Store) nextVersion(config *tree.Node) (v *Version, err error) {
	v = &Version{Config: config, Time: time.Now()}
	v.withDefaults = sync.OnceValue(func() *tree.Node { return s.validator.WithDefaults(config) })
	if current := s.Running(); current != nil {
		v.Generation = current.Generation + 1
		if current.Config.Get(access.Container) == config.Get(access.Container) {
			v.rules = current.rules
			return v, nil
		}
	}
	v.rules, err = access.Compile(config, s.opts.ReadOnlyActions)
	return v, err
}

// Schema returns the schema of all datastores.
func (s *Store) Schema() *schema.Schema { return s.opts.Schema }

// Running returns the running configuration, with no access control.
func (s *Store) Running() *Version { return s.running.Load() }

// config returns the content of a configuration datastore.
func (s *Store) config(name Name, running *Version) *tree.Node {
	if d := s.candidate.Load(); name == Candidate && d != nil {
		return d.config
	}
	return running.Config
}

func checkWritable(name Name) error {
	if name != Running && name != Candidate {
		return tree.Errorf(tree.InvalidValue, nil, "the %s datastore is read-only", name)
	}
	return nil
}

func checkConfiguration(name Name) error {
	if name > Intended {
		return tree.Errorf(tree.InvalidValue, nil, "%s is not a configuration datastore", name)
	}
	return nil
}
