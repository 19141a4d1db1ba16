// Package lease decides which of several daemons publishes a site, with two JetStream key-value buckets.
//
// In one, each daemon renews a key of its own, which the server removes when its time to live has passed. In the other,
// each lease has a key that names its holder, and is changed only by revision. A lease is held while it names a daemon
// whose key exists. So a daemon makes one write in each period however many leases it holds, and only the server's
// clock says when one has run out.
package lease

import (
	"context"
	"crypto/rand"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"rayn/internal/bus/jsapi"
)

// Role is what a daemon is to a lease.
type Role int

// The roles.
const (
	// Unknown lasts while the buckets cannot be reached, and until a new lease has been asked for.
	Unknown Role = iota
	Holder
	Standby
)

// Identity names a daemon across its restarts.
type Identity interface {
	ID() string
	// NewID is called if another running daemon has the same id.
	NewID()
}

// Options are all that a Keeper needs.
type Options struct {
	JetStream jetstream.JetStream
	Denials   *jsapi.Denials
	Identity  Identity
	Log       *zap.Logger
	// Replicas and TTL are for buckets that do not exist yet.
	Replicas int
	TTL      time.Duration
}

// Stats describes a Keeper.
type Stats struct {
	// Held says for each lease that this daemon wants whether it may publish under it.
	Held map[string]bool
	// Takeovers counts the leases taken from another daemon.
	Takeovers uint64
	// Unavailable is set while the account cannot have leases, and everything is published without them.
	Unavailable bool
}

// Keeper takes and renews leases. Its methods are safe for concurrent use, and only Close waits for the server.
type Keeper struct {
	Options
	changed, work chan struct{}
	stop          context.CancelFunc
	stopped       chan struct{}
	session       session

	mu     sync.Mutex
	id     string
	leases map[string]*lease
	// Until validUntil, on this machine's monotonic clock, the daemon's own key is sure to exist.
	validUntil  time.Time
	unavailable bool
	failure     error
	takeovers   uint64
}

// record is the value of a lease's key.
type record struct {
	Holder string `json:"holder"`
	// Idle says that the holder has no data, and gives way to a daemon that has.
	Idle bool `json:"idle,omitempty"`
}

type lease struct {
	record
	revision uint64
	wanted   bool
	// lastData is when this daemon last had data, and firstData when it first had some since the record changed.
	lastData, firstData time.Time
	logged              Role
}

// Start returns a Keeper, which leaves the server alone until a lease is wanted.
func Start(ctx context.Context, o Options) *Keeper {
	k := &Keeper{
		Options: o, id: o.Identity.ID(), leases: map[string]*lease{}, session: session{run: rand.Text(), ttl: o.TTL},
		changed: make(chan struct{}, 1), work: make(chan struct{}, 1), stopped: make(chan struct{}),
	}
	ctx, k.stop = context.WithCancel(context.WithoutCancel(ctx))
	go k.keep(ctx)
	return k
}

func wake(sleeper chan struct{}) {
	select {
	case sleeper <- struct{}{}:
	default:
	}
}

func (k *Keeper) find(name string) *lease {
	if k.leases[name] == nil {
		k.leases[name] = &lease{}
	}
	return k.leases[name]
}

func (k *Keeper) want(name string) *lease {
	l := k.find(name)
	if !l.wanted {
		l.wanted, l.lastData = true, time.Now()
		wake(k.work)
	}
	return l
}

// Role returns this daemon's role. From the first call on, the daemon takes the lease whenever it is free.
func (k *Keeper) Role(name string) Role {
	k.mu.Lock()
	defer k.mu.Unlock()
	return k.role(k.want(name))
}

func (k *Keeper) role(l *lease) Role {
	switch {
	case k.unavailable:
		return Holder
	case l.Holder == "" || !time.Now().Before(k.validUntil):
		return Unknown
	case l.Holder == k.id:
		return Holder
	}
	return Standby
}

// NoteData says that this daemon has data for a lease's site.
func (k *Keeper) NoteData(name string) {
	k.mu.Lock()
	defer k.mu.Unlock()
	l := k.want(name)
	if l.lastData = time.Now(); l.firstData.IsZero() {
		l.firstData = l.lastData
	}
}

// Yield says that no more data will come, so that a daemon that has some need not wait.
func (k *Keeper) Yield(name string) {
	k.mu.Lock()
	defer k.mu.Unlock()
	l := k.find(name)
	l.lastData, l.firstData = time.Time{}, time.Time{}
}

// Changed yields when a role has changed. It serves one goroutine.
func (k *Keeper) Changed() <-chan struct{} { return k.changed }

// Failure returns why the roles are unknown, or nil if they are known.
func (k *Keeper) Failure() error {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.unavailable || time.Now().Before(k.validUntil) {
		return nil
	}
	return k.failure
}

// Stats returns the present figures.
func (k *Keeper) Stats() Stats {
	k.mu.Lock()
	defer k.mu.Unlock()
	s := Stats{Held: map[string]bool{}, Takeovers: k.takeovers, Unavailable: k.unavailable}
	for name, l := range k.leases {
		if l.wanted {
			s.Held[name] = k.role(l) == Holder
		}
	}
	return s
}

// Close gives up all the leases at once. If the server is away they run out instead.
func (k *Keeper) Close(ctx context.Context) {
	k.stop()
	<-k.stopped
	k.leave(context.WithoutCancel(ctx))
	k.mu.Lock()
	defer k.mu.Unlock()
	k.validUntil = time.Time{}
}
