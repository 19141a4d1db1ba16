package lease

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"rayn/internal/bus/jsapi"
)

// session is a daemon's standing in the buckets. Only the Keeper's goroutine touches it.
type session struct {
	// run tells this process from another with the same id.
	run             string
	ttl             time.Duration
	daemons, leases jetstream.KeyValue
	// revision is that of the daemon's own key, and renewed when the write was sent.
	revision uint64
	renewed  time.Time
	// updates is the watch on the leases. It is nil until the daemon has joined, and again after any failure.
	updates   <-chan jetstream.KeyValueEntry
	stopWatch func()
	// behindSince is when a write first met a change that neither the watch nor a read has shown.
	behindSince time.Time
	// Before patientUntil, no lease is taken from a daemon that seems to be gone.
	patientUntil time.Time
	// alive says which other daemons had their keys when they were last looked for.
	alive map[string]bool
}

// presence is the value of a daemon's key. The host is for people.
type presence struct {
	Run  string `json:"run"`
	Host string `json:"host"`
}

func (s *session) drop() {
	if s.updates != nil {
		s.stopWatch()
		s.updates, s.behindSince = nil, time.Time{}
	}
}

// join makes the daemon known, and learns who holds what.
func (k *Keeper) join(ctx context.Context) (err error) {
	s := &k.session
	if !k.JetStream.Conn().IsConnected() {
		return nats.ErrDisconnected
	}
	daemons, ttl, err := k.openBucket(ctx, jetstream.KeyValueConfig{Bucket: DaemonsBucket, Description: "Rayn's running daemons", TTL: k.TTL})
	if err != nil {
		return err
	}
	if ttl != s.ttl {
		k.Log.Warn("the bucket's TTL holds, and not nats.lease_s", zap.String("bucket", DaemonsBucket), zap.Duration("ttl", ttl))
	}
	s.daemons, s.ttl = daemons, ttl
	again := s.revision != 0
	if err := k.renew(ctx); err != nil {
		return err
	}
	if s.leases, _, err = k.openBucket(ctx, jetstream.KeyValueConfig{Bucket: LeasesBucket, Description: "Which daemon publishes each site"}); err != nil {
		return err
	}
	entries, err := k.watch(ctx)
	if err != nil {
		return err
	}
	if again {
		// What kept this daemon away may have kept the others from renewing too.
		s.patientUntil = time.Now().Add(s.ttl / 2)
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	for _, l := range k.leases {
		l.record, l.revision = record{}, 0
	}
	for _, entry := range entries {
		k.learn(entry)
	}
	k.validUntil = s.renewed.Add(s.ttl)
	return nil
}

// watch starts to follow the leases, and returns them as they are.
func (k *Keeper) watch(ctx context.Context) (entries []jetstream.KeyValueEntry, err error) {
	s := &k.session
	// The watch lasts as long as the context that starts it.
	lasting, cancel := context.WithCancel(ctx)
	err = k.ask(ctx, func(ctx context.Context) error {
		defer context.AfterFunc(ctx, cancel)()
		watcher, err := s.leases.WatchAll(lasting)
		if err != nil {
			return err
		}
		s.updates, s.stopWatch = watcher.Updates(), func() {
			cancel()
			go func() {
				for range watcher.Updates() { // so that the library's goroutine can end
				}
			}()
		}
		for {
			select {
			case entry, open := <-s.updates:
				if !open {
					return errWatchEnded
				} else if entry == nil {
					return nil
				}
				entries = append(entries, entry)
			case <-ctx.Done():
				return ctx.Err()
			}
		}
	})
	if err != nil {
		cancel()
		return nil, fmt.Errorf("watch the bucket %s: %w", LeasesBucket, err)
	}
	return entries, nil
}

var errWatchEnded = errors.New("the watch on the leases has ended")

// learn takes in a key of the leases' bucket, under the lock. One that is deleted or unreadable is free.
func (k *Keeper) learn(entry jetstream.KeyValueEntry) {
	name, err := jsapi.Name(entry.Key())
	if err != nil {
		return
	}
	var r record
	if json.Unmarshal(entry.Value(), &r) != nil || jsapi.Key(r.Holder) != r.Holder {
		r = record{}
	}
	k.set(name, r, entry.Revision())
}

func (k *Keeper) set(name string, r record, revision uint64) {
	l := k.find(name)
	if revision > l.revision {
		l.record, l.revision, l.firstData = r, revision, time.Time{}
	}
	if l.Holder == k.id {
		// An earlier run may have left one for a site that this run does not have. It must be marked as idle in time.
		k.want(name)
	}
}

// renew writes the daemon's own key. If that had not run out, nobody can have taken a lease for that reason.
func (k *Keeper) renew(ctx context.Context) error {
	s := &k.session
	host, _ := os.Hostname()
	value, _ := json.Marshal(presence{s.run, host})
	began := time.Now()
	err := k.ask(ctx, func(ctx context.Context) error {
		revision, err := s.daemons.Update(ctx, k.id, value, s.revision)
		if jsapi.Conflict(err) {
			revision, err = k.replacePresence(ctx, value)
		}
		if err == nil {
			s.revision, s.renewed = revision, began
		}
		return err
	})
	if err != nil {
		return fmt.Errorf("renew this daemon's key in %s: %w", DaemonsBucket, err)
	}
	k.mu.Lock()
	defer k.mu.Unlock()
	if time.Now().Before(k.validUntil) {
		k.validUntil = began.Add(s.ttl)
	} else {
		s.drop()
	}
	return nil
}

// replacePresence is for a key that has run out, that an earlier run has left, or whose last write was not acknowledged.
func (k *Keeper) replacePresence(ctx context.Context, value []byte) (uint64, error) {
	s := &k.session
	entry, err := s.daemons.Get(ctx, k.id)
	if errors.Is(err, jetstream.ErrKeyNotFound) {
		return s.daemons.Create(ctx, k.id, value)
	} else if err != nil {
		return 0, err
	}
	var other presence
	if json.Unmarshal(entry.Value(), &other) == nil && other.Run != s.run && s.revision != 0 && entry.Revision() > s.revision {
		k.Log.Warn("another daemon runs on a clone of this data folder, and has taken its leases; going on under a new id", zap.String("host", other.Host))
		k.Identity.NewID()
		k.mu.Lock()
		k.id, s.revision = k.Identity.ID(), 0
		k.mu.Unlock()
		return s.daemons.Create(ctx, k.id, value)
	}
	return s.daemons.Update(ctx, k.id, value, entry.Revision())
}

func (k *Keeper) isAlive(ctx context.Context, id string) (bool, error) {
	s := &k.session
	if alive, known := s.alive[id]; known {
		return alive, nil
	}
	err := k.ask(ctx, func(ctx context.Context) error {
		_, err := s.daemons.Get(ctx, id)
		return err
	})
	if err != nil && !errors.Is(err, jetstream.ErrKeyNotFound) {
		return false, err
	}
	s.alive[id] = err == nil
	return err == nil, nil
}

// leave deletes the daemon's key, unless a clone has taken it.
func (k *Keeper) leave(ctx context.Context) {
	s := &k.session
	if s.revision == 0 || !k.JetStream.Conn().IsConnected() {
		return
	}
	// A renewal may have been cut short, and the revision be out of date.
	err := k.ask(ctx, func(ctx context.Context) error {
		entry, err := s.daemons.Get(ctx, k.id)
		if err != nil {
			return err
		}
		var p presence
		if json.Unmarshal(entry.Value(), &p) == nil && p.Run == s.run {
			s.revision = max(s.revision, entry.Revision())
		}
		return s.daemons.Delete(ctx, k.id, jetstream.LastRevision(s.revision))
	})
	if err != nil && !errors.Is(err, jetstream.ErrKeyNotFound) {
		k.Log.Warn("could not give up the leases; they will run out", zap.Error(err))
	}
}
