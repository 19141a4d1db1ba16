package lease

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/zap"

	"rayn/internal/bus/jsapi"
)

// Every period is a multiple or a part of the time to live.
const (
	roundsPerTTL   = 20
	renewalsPerTTL = 5
	// A holder is idle after idleTTLs without data, which is longer than a record of a slow channel takes to fill.
	idleTTLs = 6
	// An account that cannot have leases is tried again after retryTTLs.
	retryTTLs = 6
)

func (k *Keeper) keep(ctx context.Context) {
	defer close(k.stopped)
	s := &k.session
	defer s.drop()
	select {
	case <-k.work:
	case <-ctx.Done():
	}
	for ctx.Err() == nil {
		s.alive = map[string]bool{}
		err := k.round(ctx)
		if ctx.Err() != nil {
			return
		}
		k.conclude(err)
		wait, work := s.ttl/roundsPerTTL, k.work
		if err != nil {
			s.drop()
			if work = nil; errors.Is(err, errUnavailable) {
				wait = retryTTLs * s.ttl
			}
		}
		select {
		case <-ctx.Done():
		case <-time.After(wait):
		case <-work:
		case entry, open := <-s.updates:
			s.behindSince = time.Time{}
			k.mu.Lock()
			for ; entry != nil; entry = <-s.updates {
				if k.learn(entry); len(s.updates) == 0 {
					break
				}
			}
			k.mu.Unlock()
			if !open {
				s.drop()
			}
		}
	}
}

// round renews what is due, and makes each change of a lease that this daemon may.
func (k *Keeper) round(ctx context.Context) error {
	if err := k.stay(ctx); err != nil {
		return err
	}
	for _, c := range k.candidates() {
		if err := k.stay(ctx); err != nil {
			return err
		}
		if err := k.try(ctx, c); err != nil {
			return fmt.Errorf("lease %s: %w", c.name, err)
		}
	}
	return nil
}

func (k *Keeper) stay(ctx context.Context) error {
	s := &k.session
	if s.updates != nil && time.Since(s.renewed) >= s.ttl/renewalsPerTTL {
		if err := k.renew(ctx); err != nil {
			return err
		}
	}
	if s.updates == nil {
		return k.join(ctx)
	}
	return nil
}

// candidate is a change that may be made to a lease.
type candidate struct {
	name     string
	from, to record
	revision uint64
	// ifGone allows it only if the holder's key has run out.
	ifGone bool
}

func (k *Keeper) candidates() (all []candidate) {
	s := &k.session
	k.mu.Lock()
	defer k.mu.Unlock()
	for name, l := range k.leases {
		c := candidate{name: name, from: l.record, to: record{k.id, time.Since(l.lastData) > idleTTLs*s.ttl}, revision: l.revision}
		if l.Holder != "" && l.Holder != k.id {
			// When data come back to both daemons, the holder has time to say so.
			c.ifGone = !l.Idle || c.to.Idle || l.firstData.IsZero() || time.Since(l.firstData) < s.ttl/2
		}
		if l.wanted && c.from != c.to && (!c.ifGone || time.Now().After(s.patientUntil)) {
			all = append(all, c)
		}
	}
	slices.SortFunc(all, func(a, b candidate) int { return cmp.Compare(a.name, b.name) })
	return all
}

func (k *Keeper) try(ctx context.Context, c candidate) error {
	if c.ifGone {
		if alive, err := k.isAlive(ctx, c.from.Holder); alive || err != nil {
			return err
		}
	}
	value, _ := json.Marshal(c.to)
	var revision uint64
	err := k.ask(ctx, func(ctx context.Context) error {
		var err error
		if revision, err = k.session.leases.Update(ctx, jsapi.Key(c.name), value, c.revision); !jsapi.Conflict(err) {
			return err
		}
		return k.catchUp(ctx, c)
	})
	if revision > 0 {
		k.mu.Lock()
		defer k.mu.Unlock()
		k.set(c.name, c.to, revision)
		if c.from.Holder != "" && c.from.Holder != c.to.Holder {
			k.takeovers++
		}
	}
	return err
}

// catchUp reads a lease that another daemon was quicker to change. The watch will tell of it too, unless its server has died.
func (k *Keeper) catchUp(ctx context.Context, c candidate) error {
	s := &k.session
	entry, err := s.leases.Get(ctx, jsapi.Key(c.name))
	switch {
	case err == nil && entry.Revision() > c.revision:
		k.mu.Lock()
		defer k.mu.Unlock()
		k.learn(entry)
	case err != nil && !errors.Is(err, jetstream.ErrKeyNotFound):
		return err
	// Any replica may answer, and it may be a moment behind.
	case s.behindSince.IsZero():
		s.behindSince = time.Now()
	case time.Since(s.behindSince) > s.ttl/2:
		return errors.New("the bucket has gone back, or been made anew")
	}
	return nil
}

// conclude follows a round, and logs what has changed: in one line for each role, as a thousand leases may move together.
func (k *Keeper) conclude(err error) {
	k.mu.Lock()
	wasUnavailable, wasFailing := k.unavailable, k.failure != nil
	k.failure, k.unavailable = err, errors.Is(err, errUnavailable) || err != nil && k.unavailable && !errors.Is(err, jsapi.ErrFormat)
	var moved [Standby + 1][]string
	for name, l := range k.leases {
		if role := k.role(l); l.wanted && role != l.logged && !k.unavailable {
			l.logged, moved[role] = role, append(moved[role], name)
		}
	}
	unavailable := k.unavailable
	k.mu.Unlock()

	switch {
	case unavailable && !wasUnavailable:
		k.Log.Warn("publishing without leases, so a standby would publish too", zap.Error(err))
		wake(k.changed)
	case err != nil && !wasFailing && k.JetStream.Conn().IsConnected():
		k.Log.Warn("cannot keep the leases; trying again", zap.Error(err))
	}
	for role, text := range [...]string{
		Unknown: "cannot tell who holds the leases; their messages wait",
		Holder:  "holding the leases; this daemon publishes their sites",
		Standby: "standing by; another daemon holds the leases",
	} {
		if len(moved[role]) > 0 {
			slices.Sort(moved[role])
			k.Log.Info(text, zap.Strings("leases", moved[role]))
			wake(k.changed)
		}
	}
}
