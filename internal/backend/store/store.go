// Package store keeps the back end's windows, jobs, receiver functions and models in JetStream, where daemons, workers and consoles share them.
//
// Whatever is announced by a message is stored first, together with that message. So any step may be taken again,
// by anyone and after any crash, and neither loses nor repeats it.
package store

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"rayn/config"
	"rayn/internal/bus"
	"rayn/internal/bus/jsapi"
	"rayn/message"
)

const (
	// Bucket is the key-value bucket of receiver functions and models.
	Bucket = "RAYN_STRUCTURE"
	// Queue is the stream of jobs.
	Queue = "RAYN_JOBS"

	bucketStream, windowStream = "KV_" + Bucket, "OBJ_" + message.WindowBucket
)

// ErrNotFound says that the store has nothing of a station or a window.
var ErrNotFound = errors.New("the store has no window of that name or station")

// ErrNotPrepared says that no daemon has set the store up on this server.
var ErrNotPrepared = errors.New("no daemon has set up the back end on this NATS server")

// Store is safe for concurrent use.
type Store struct {
	link  *bus.Link
	parts atomic.Pointer[parts]
}

// parts are the handles of what is on the server. They hold only names, so they outlast a connection.
type parts struct {
	windows jetstream.ObjectStore
	entries jetstream.KeyValue
	// These lie under the two above.
	windowStream, entryStream jetstream.Stream
	queue                     jetstream.Stream
	consumers                 map[string]jetstream.Consumer
}

// New returns the store at the far end of a link. It asks nothing of the server until it is used.
func New(link *bus.Link) *Store { return &Store{link: link} }

// Connected reports whether the store has its server.
func (s *Store) Connected() bool { return s.link.Connected() }

// Prepare creates what the server lacks. An external server's streams are otherwise left as they are, since other daemons
// and its operator have a say in them.
func (s *Store) Prepare(ctx context.Context, server config.NATS, settings config.BackendSettings) error {
	// The messages' stream comes first, lest the others take the room that it needs.
	if _, err := s.link.Mark(ctx); err != nil {
		return err
	}
	s.parts.Store(nil)
	js, embedded := s.link.JetStream, server.URL == ""
	for _, cfg := range []jetstream.StreamConfig{windowConfig(settings), {Name: bucketStream}, queueConfig()} {
		cfg.Replicas, cfg.Metadata = server.Replicas, jsapi.Metadata()
		err := s.link.Ask(ctx, func(ctx context.Context) error {
			_, err := s.stream(ctx, cfg.Name)
			switch missing := errors.Is(err, ErrNotPrepared); {
			case missing && cfg.Name == bucketStream:
				_, err = js.CreateKeyValue(ctx, jetstream.KeyValueConfig{
					Bucket: Bucket, Description: "Rayn's receiver functions and models", Replicas: cfg.Replicas, Metadata: cfg.Metadata,
				})
			case missing:
				_, err = js.CreateStream(ctx, cfg)
			case err == nil && embedded && cfg.Name == windowStream:
				_, err = js.UpdateStream(ctx, cfg)
			}
			return err
		})
		if err != nil {
			return fmt.Errorf("set up %s: %w", cfg.Name, err)
		}
	}
	return s.prepareConsumers(ctx, time.Duration(server.LeaseS*float64(time.Second)), embedded)
}

// Made returns when the bucket was made, which tells it from one that the server has lost.
func (s *Store) Made(ctx context.Context) (made time.Time, err error) {
	err = s.link.Ask(ctx, func(ctx context.Context) error {
		bucket, err := s.stream(ctx, bucketStream)
		if err == nil {
			made = bucket.CachedInfo().Created
		}
		return err
	})
	return made, err
}

// stream refuses one that a later release has made.
func (s *Store) stream(ctx context.Context, name string) (jetstream.Stream, error) {
	stream, err := s.link.JetStream.Stream(ctx, name)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return nil, ErrNotPrepared
	} else if err != nil {
		return nil, err
	}
	return stream, jsapi.CheckFormat(stream.CachedInfo().Config)
}

// ask runs requests on the store's parts, which it looks up the first time and after a failure.
func (s *Store) ask(ctx context.Context, ask func(context.Context, *parts) error) error {
	return s.link.Ask(ctx, func(ctx context.Context) (err error) {
		p := s.parts.Load()
		if p == nil {
			if p, err = s.lookUp(ctx); err != nil {
				return err
			}
			s.parts.Store(p)
		}
		if err = ask(ctx, p); err != nil && !errors.Is(err, ErrNotFound) {
			s.parts.CompareAndSwap(p, nil)
		}
		return err
	})
}

func (s *Store) lookUp(ctx context.Context) (p *parts, err error) {
	p = &parts{consumers: map[string]jetstream.Consumer{}}
	if p.queue, err = s.stream(ctx, Queue); err != nil {
		return nil, err
	}
	if p.entryStream, err = s.stream(ctx, bucketStream); err != nil {
		return nil, err
	}
	if p.windowStream, err = s.stream(ctx, windowStream); err != nil {
		return nil, err
	}
	if p.entries, err = s.link.JetStream.KeyValue(ctx, Bucket); err != nil {
		return nil, err
	}
	if p.windows, err = s.link.JetStream.ObjectStore(ctx, message.WindowBucket); err != nil {
		return nil, err
	}
	for _, kind := range Kinds {
		if p.consumers[kind], err = p.queue.Consumer(ctx, kind); errors.Is(err, jetstream.ErrConsumerNotFound) {
			return nil, ErrNotPrepared
		} else if err != nil {
			return nil, err
		}
	}
	return p, nil
}
