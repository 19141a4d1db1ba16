package history

import (
	"context"
	"errors"
	"sync"
	"time"

	"go.uber.org/zap"

	"rayn/internal/bus"
	"rayn/message"
)

const (
	// A batch is written when it has waited for linger, or has so many messages or bytes.
	linger                    = 50 * time.Millisecond
	batchMessages, batchBytes = 1000, 4 << 20
	// checkInterval is how often the file is looked at, and a failed write is tried again.
	checkInterval = 500 * time.Millisecond
)

// ErrBehind is the error of a catalogue that has yet to store what the stream holds.
var ErrBehind = errors.New("the catalogue is behind the stream")

// Follow stores the stream's messages until ctx ends, beginning where the file left off. It outlasts any trouble
// with the file or the server, and fails only if it cannot subscribe at all. One goroutine calls it.
func (s *Store) Follow(ctx context.Context, b *bus.Bus) error {
	for ctx.Err() == nil {
		place, err := s.resume(ctx)
		if err == nil {
			s.moveTo(place)
			if err := s.followFrom(ctx, b, place); err != nil && ctx.Err() == nil {
				return err
			}
		} else if ctx.Err() == nil {
			s.failed(err)
		}
		pause(ctx, checkInterval)
	}
	return nil
}

func pause(ctx context.Context, span time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(span):
	}
}

// resume returns the place that the file has reached, after replacing the file if need be.
func (s *Store) resume(ctx context.Context) (place bus.Place, err error) {
	if !s.sound() {
		if err := s.reopen(); err != nil {
			return place, err
		}
	}
	err = s.write(ctx, func(tx *session) error {
		var storedNs int64
		tx.first("SELECT sequence, stored_ns FROM progress", nil, &place.Sequence, &storedNs)
		place.Stored = time.Unix(0, storedNs)
		return nil
	})
	if err == nil {
		s.succeeded()
	}
	return place, err
}

// followFrom returns when ctx ends or the file has to be replaced.
func (s *Store) followFrom(ctx context.Context, b *bus.Bus, place bus.Place) error {
	var chores sync.WaitGroup
	defer chores.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	// Messages that are not kept are taken too, since the place must reach the stream's end.
	subscription, err := b.Subscribe(ctx, bus.Interest{After: place, FromStart: place.Sequence == 0, Foreign: true})
	if err != nil {
		return err
	}
	defer subscription.Close()
	chores.Go(func() { s.maintain(ctx) })
	check := time.NewTicker(checkInterval)
	defer check.Stop()
	for ctx.Err() == nil && s.sound() {
		select {
		case <-ctx.Done():
		case <-check.C:
		case first := <-subscription.Messages():
			next := batch{place: place}
			s.gather(&next, first, subscription.Messages())
			s.commit(ctx, b, &next)
			place = next.place
		}
	}
	return nil
}

// batch is a run of the stream, up to and including a place.
type batch struct {
	records      []Record
	place        bus.Place
	taken, bytes int
	pending      uint64
}

func (s *Store) gather(into *batch, first bus.Received, more <-chan bus.Received) {
	due := time.After(linger)
	for s.take(into, first); into.taken < batchMessages && into.bytes < batchBytes; {
		select {
		case received := <-more:
			s.take(into, received)
		case <-due:
			return
		}
	}
}

func (s *Store) take(into *batch, received bus.Received) {
	switch last, now := into.place.Sequence, received.Place.Sequence; {
	case now <= last:
		s.count(func(st *Stats) { st.NewStreams++ })
		s.log.Warn("the stream has been made anew; the catalogue keeps what it has, and reads it from the start")
	case now > last+1 && last > 0:
		s.count(func(st *Stats) { st.Skipped[SkipMissed] += now - last - 1 })
		s.log.Warn("messages left the stream before the catalogue had read them", zap.Uint64("from", last+1), zap.Uint64("to", now-1))
	}
	into.place, into.pending = received.Place, received.Pending
	into.taken++
	s.count(func(st *Stats) { st.Backlog = into.pending + uint64(into.taken) })
	if message.Foreign(received.Subject) {
		return
	}
	if r, reason, err := parse(received.Data); err != nil {
		s.skip(reason, zap.Uint64("sequence", received.Place.Sequence), zap.Error(err))
	} else if r.Message != nil {
		into.records, into.bytes = append(into.records, r), into.bytes+len(r.JSON)
	}
}

// commit tries until the batch is stored, or will be read again because ctx has ended or the file has to be replaced.
func (s *Store) commit(ctx context.Context, b *bus.Bus, next *batch) {
	mark := func(tx *session) {
		tx.exec("UPDATE progress SET sequence = ?, stored_ns = ?", next.place.Sequence, next.place.Stored.UnixNano())
	}
	for {
		// What has been taken is written at a shutdown too.
		err := s.store(context.WithoutCancel(ctx), next.records, mark)
		if err == nil {
			s.succeeded()
			s.count(func(st *Stats) { st.Backlog = next.pending })
			s.moveTo(next.place)
			return
		}
		s.failed(err)
		if pause(ctx, checkInterval); ctx.Err() != nil || !s.sound() {
			return
		}
		if end, err := b.End(ctx); err == nil && end.Sequence >= next.place.Sequence {
			s.count(func(st *Stats) { st.Backlog = end.Sequence - next.place.Sequence + uint64(next.taken) })
		}
	}
}

func (s *Store) moveTo(place bus.Place) {
	s.mu.Lock()
	defer s.mu.Unlock()
	close(s.moved)
	s.place, s.moved = place, make(chan struct{})
}

// CatchUp waits until Follow has stored all that the stream holds now. It returns ErrBehind if ctx ends first,
// and another error if the stream cannot be reached.
func (s *Store) CatchUp(ctx context.Context, b *bus.Bus) error {
	end, err := b.End(ctx)
	if err != nil || end.Sequence == 0 {
		return err
	}
	for {
		s.mu.Lock()
		place, moved := s.place, s.moved
		s.mu.Unlock()
		// A place in an earlier stream may have a higher number, but not a later time.
		if place.Sequence >= end.Sequence && !place.Stored.Before(end.Stored) {
			return nil
		}
		select {
		case <-moved:
		case <-ctx.Done():
			return ErrBehind
		}
	}
}
